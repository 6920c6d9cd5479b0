import { readFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { parse } from "yaml";
import { z } from "zod";
import type { Access } from "./access.ts";

const text = z.string().min(1);

// Strict, so that a key which would change how to connect is never passed over.
const context = z.strictObject({ cluster: text, user: text, namespace: text.default("default") });
const user = z.strictObject({ token: text });
const cluster = z
  .strictObject({
    server: z.url(),
    "certificate-authority": text.optional(),
    "insecure-skip-tls-verify": z.boolean().optional(),
  })
  .refine((found) => found.server.startsWith("https:") || found["insecure-skip-tls-verify"]);

const kubeconfig = z
  .object({
    "current-context": text,
    contexts: z.tuple([z.object({ name: text, context })]),
    clusters: z.tuple([z.object({ name: text, cluster })]),
    users: z.tuple([z.object({ name: text, user })]),
  })
  .refine(
    ({ "current-context": current, contexts: [{ name, context }], clusters, users }) =>
      name === current && context.cluster === clusters[0].name && context.user === users[0].name,
  );

/** A kubeconfig that holds what a pod is given, and no more: one server, its CA's file and a token. Else `undefined`. */
export async function tokenAccess(file: string): Promise<Access | undefined> {
  const config = await readFile(file, "utf8")
    .then((yaml) => kubeconfig.parse(parse(yaml, { logLevel: "error" })))
    .catch(() => undefined);
  if (!config) return undefined;
  const { server, "certificate-authority": caFile, "insecure-skip-tls-verify": insecure } = config.clusters[0].cluster;
  return {
    server: new URL(server),
    namespace: config.contexts[0].context.namespace,
    options: async () => ({
      ...(insecure && { rejectUnauthorized: false }),
      ca: caFile && (await readFile(resolve(dirname(file), caFile))),
      headers: { authorization: `Bearer ${config.users[0].user.token}` },
    }),
  };
}
