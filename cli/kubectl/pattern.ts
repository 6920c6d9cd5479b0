import { plainLine } from "../../core/conditions.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import { SHRINK_REQUEST } from "../../crds/shrink-request.ts";
import { isFinal } from "../../crds/shrink-status.ts";
import { patternProblem } from "../../engine-sidecar/contract/names.ts";
import { UsageError } from "../usage-error.ts";
import type { Kubectl } from "./kubectl.ts";
import { reachSidecar } from "./tunnel.ts";

/** The engine leaves hidden indices out, such as retained sources, except where both name and pattern begin with a dot. */
async function visibleMatches(kubectl: Kubectl, cluster: SearchCluster, pattern: string): Promise<string[]> {
  const { engine, close } = await reachSidecar(kubectl, cluster);
  const { indices } = await engine.call("resolveName", { name: pattern }).finally(close);
  return indices.filter((name) => !name.startsWith("."));
}

/** The indices that match, but for those that a request is seeing to. So the same command can safely be given again. */
export async function indicesToShrink(kubectl: Kubectl, cluster: SearchCluster, pattern: string): Promise<string[]> {
  const problem = patternProblem(pattern);
  if (problem) throw new UsageError(`INDEX: It ${problem}`);
  const matches = await visibleMatches(kubectl, cluster, pattern);
  if (matches.length === 0)
    throw new Error(`No index of ${cluster.metadata.name} matches ${pattern}. Aliases and hidden indices do not count`);

  const busyWith = new Map<string, string>();
  for (const { metadata, spec, status } of await kubectl.list(SHRINK_REQUEST)) {
    if (spec.cluster !== cluster.metadata.name || spec.dryRun || isFinal(status?.phase)) continue;
    const sources = status?.sources?.map(({ name }) => name) ?? spec.sources ?? [spec.index];
    for (const name of [...sources, status?.plan?.target ?? ""]) busyWith.set(name, metadata.name);
  }
  for (const name of matches.filter((match) => busyWith.has(match)))
    console.error(plainLine(`Leaving ${name} to the ShrinkRequest ${busyWith.get(name) ?? ""}, which has not ended`));
  const free = matches.filter((name) => !busyWith.has(name));
  if (free.length === 0) throw new Error(`Every index that matches ${pattern} has a request already`);
  return free;
}
