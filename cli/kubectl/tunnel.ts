import { createInterface } from "node:readline";
import { Agent } from "undici";
import { z } from "zod";
import { SECRET_LABEL, type SearchCluster } from "../../crds/search-cluster.ts";
import { callSidecar } from "../../engine-sidecar/client/call-sidecar.ts";
import { selectorText } from "../../engine-sidecar/client/pod-selector.ts";
import type { Engine } from "../../engine-sidecar/contract/operations.ts";
import type { Kubectl } from "./kubectl.ts";

type Sidecars = SearchCluster["spec"]["sidecars"];

/** Where a sidecar answers from this machine. `certified` is the name that it has inside the cluster. */
interface Route {
  url: string;
  certified?: string;
  close?: () => void;
}

const secrets = z.object({ items: z.array(z.object({ data: z.record(z.string(), z.string()).default({}) })) });
const pods = z.object({
  items: z.array(z.object({ metadata: z.object({ name: z.string(), deletionTimestamp: z.string().optional() }) })),
});

/** Asks by label, as the controller does, so that a SearchCluster can't have some other Secret sent to its address. */
async function readSecret(kubectl: Kubectl, name: string, key: string): Promise<string> {
  const { items } = await kubectl.json(
    ["get", "secrets", `--selector=${SECRET_LABEL}=true`, `--field-selector=metadata.name=${name}`],
    secrets,
  );
  const value = Buffer.from(items[0]?.data[key] ?? "", "base64")
    .toString()
    .trim();
  if (value === "")
    throw new Error(`There is no Secret ${name} with the key ${key} and the label ${SECRET_LABEL}=true`);
  return value;
}

async function forward(kubectl: Kubectl, target: string[], inside: URL): Promise<Route> {
  const port = inside.port || (inside.protocol === "https:" ? "443" : "80");
  const { child, ended } = kubectl.start(["port-forward", "--address=127.0.0.1", ...target, `:${port}`]);
  const listening = new Promise<string>((resolve) => {
    createInterface({ input: child.stdout }).on("line", (line) => {
      const [, local] = /^Forwarding from (127\.0\.0\.1:\d+)/.exec(line) ?? [];
      if (local) resolve(local);
    });
  });
  const local = await Promise.race([listening, ended]);
  if (!local) throw new Error("kubectl port-forward ended before it listened");
  return {
    url: `${inside.protocol}//${local}${inside.pathname}`,
    certified: inside.hostname,
    close: () => void child.kill(),
  };
}

async function routeTo(
  kubectl: Kubectl,
  { urls: [first] = [], podSelector = {}, port, tls }: Sidecars,
): Promise<Route> {
  if (first !== undefined) {
    const url = new URL(first);
    if (tls && url.protocol !== "https:") throw new Error(`${first} is not an https URL, which sidecars.tls asks for`);
    const [, service, namespace] = /^([^.]+)\.([^.]+)\.svc(\.|$)/.exec(url.hostname) ?? [];
    if (!service) return { url: first };
    return forward(kubectl, [`--namespace=${namespace ?? ""}`, `service/${service}`], url);
  }
  const selector = selectorText(podSelector);
  const { items } = await kubectl.json(
    ["get", "pods", `--selector=${selector}`, "--field-selector=status.phase=Running"],
    pods,
  );
  const name = items.find(({ metadata }) => !metadata.deletionTimestamp)?.metadata.name;
  if (!name) throw new Error(`No running pod matches ${selector || "the podSelector"}`);
  return forward(kubectl, [`pod/${name}`], new URL(`${tls ? "https" : "http"}://${name}:${port}`));
}

/** One of the cluster's sidecars as an engine, through a forwarded port where it is inside Kubernetes. */
export async function reachSidecar(
  kubectl: Kubectl,
  { spec: { sidecars } }: SearchCluster,
): Promise<{ engine: Engine; close: () => void }> {
  const { tokenSecret, tls: { caSecret, serverName } = {} } = sidecars;
  const [token, ca] = await Promise.all([
    readSecret(kubectl, tokenSecret, "token"),
    caSecret ? readSecret(kubectl, caSecret, "ca.crt") : undefined,
  ]);
  const { url, certified, close } = await routeTo(kubectl, sidecars);
  const dispatcher = new Agent({ connect: { ca, servername: serverName ?? certified } });
  return {
    engine: { call: (name, request, signal) => callSidecar({ url, token, dispatcher }, name, request, signal) },
    close() {
      void dispatcher.destroy();
      close?.();
    },
  };
}
