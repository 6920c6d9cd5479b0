import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { Agent, request } from "undici";
import type { KubernetesAccess } from "./kubernetes.ts";
import { waitFor } from "./wait.ts";

const GROUPS = { pods: "/api/v1", secrets: "/api/v1", events: "/api/v1", leases: "/apis/coordination.k8s.io/v1" };

/** The tests' own way to one namespace of the API server: quicker than kubectl, and independent of the controller's. */
export function kubernetesClient({ url, caFile, token }: KubernetesAccess, namespace: string) {
  const dispatcher = new Agent({ connect: { ca: readFileSync(caFile) } });
  const pathOf = (plural: string, name = "") =>
    `${GROUPS[plural] ?? "/apis/shardwright.dev/v1alpha1"}/namespaces/${namespace}/${plural}/${name}`;

  function open(method: string, path: string, body?: unknown) {
    const type = method === "PATCH" ? "application/merge-patch+json" : "application/json";
    const headers = { authorization: `Bearer ${token}`, "content-type": type };
    return request(`${url}${path}`, { method, dispatcher, headers, body: JSON.stringify(body), bodyTimeout: 0 });
  }

  async function send(method: string, path: string, body?: unknown) {
    const reply = await open(method, path, body);
    const text = await reply.body.text();
    if (reply.statusCode === 404 && ["GET", "DELETE"].includes(method)) return undefined;
    if (reply.statusCode >= 300) throw new Error(`${method} ${path} answered ${reply.statusCode}: ${text}`);
    return JSON.parse(text);
  }

  return {
    namespace,
    createNamespace: () => send("POST", "/api/v1/namespaces", { metadata: { name: namespace } }),
    /** `undefined` if it does not exist. */
    get: (plural: string, name: string) => send("GET", pathOf(plural, name)),
    list: async (plural: string) => (await send("GET", pathOf(plural))).items,
    create: (plural: string, resource: object) => send("POST", `${pathOf(plural)}?fieldValidation=Strict`, resource),
    /** A merge patch. The name may end in `/status`. */
    patch: (plural: string, name: string, patch: object) => send("PATCH", pathOf(plural, name), patch),
    delete: (plural: string, name: string) => send("DELETE", pathOf(plural, name)),
    /** Calls `onEvent` with each change from now on, until the returned function is called. */
    async watch(plural: string, onEvent: (event: { type: string; object }) => void) {
      // The server answers 429 until its cache of a new kind is filled.
      const { body } = await waitFor(`a watch of ${plural}`, async () => {
        const reply = await open("GET", `${pathOf(plural)}?watch=true&resourceVersion=0`);
        if (reply.statusCode !== 200) throw new Error(await reply.body.text());
        return reply;
      });
      createInterface({ input: body })
        .on("line", (line) => onEvent(JSON.parse(line)))
        .on("error", () => undefined);
      return () => void body.destroy();
    },
  };
}

export type KubernetesClient = ReturnType<typeof kubernetesClient>;
