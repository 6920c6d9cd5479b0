import { definitionsYaml } from "../../crds/definition.ts";
import { KINDS } from "../../crds/kinds.ts";
import type { KubernetesAccess } from "./kubernetes.ts";
import { run, scratchFolder } from "./processes.ts";
import { waitFor } from "./wait.ts";

let discoveryCache: string | undefined;

export function kubectlFlags({ kubeconfig }: KubernetesAccess) {
  discoveryCache ??= scratchFolder("kubectl");
  return [`--kubeconfig=${kubeconfig}`, `--cache-dir=${discoveryCache}`];
}

/** Runs the real kubectl and returns what it printed. A refusal is thrown, with its message. */
export function kubectl(access: KubernetesAccess, args: string[], input?: string) {
  return run(access.kubectl, [...kubectlFlags(access), ...args], { input });
}

export async function installDefinitions(access: KubernetesAccess) {
  await kubectl(access, ["apply", "--server-side", "-f", "-"], definitionsYaml(KINDS));
  // Not `kubectl wait`, which fails on a CRD that has no conditions yet. Listing proves that each kind is served.
  await waitFor("the CRDs", () =>
    kubectl(access, ["get", KINDS.map(({ plural }) => plural).join(","), "--output=json"]),
  );
}
