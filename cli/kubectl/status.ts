import { Command } from "commander";
import { INDEX_POLICY } from "../../crds/index-policy.ts";
import { SEARCH_CLUSTER } from "../../crds/search-cluster.ts";
import { SHRINK_REQUEST } from "../../crds/shrink-request.ts";
import { policyVerdict } from "../output/resource-text.ts";
import { section, table } from "../output/table.ts";
import { screenOf } from "../run/progress.ts";
import { stopSignal } from "../signals.ts";
import { keepCurrent } from "./keep-current.ts";
import { Kubectl, withKubectlFlags, type KubectlFlags } from "./kubectl.ts";
import { requestOverview } from "./request-overview.ts";
import { naming, statusMessage } from "./resource-cells.ts";

interface StatusFlags extends KubectlFlags {
  allNamespaces?: boolean;
  watch?: boolean;
}

const part = (title: string, lines: string[]): string[] => section(title, lines.length > 0 ? lines : ["None"]);

async function report(kubectl: Kubectl, { allNamespaces = false }: StatusFlags): Promise<string[]> {
  const scope = allNamespaces ? ["--all-namespaces"] : [];
  const [clusters, policies, requests] = await Promise.all([
    kubectl.list(SEARCH_CLUSTER, scope),
    kubectl.list(INDEX_POLICY, scope),
    kubectl.list(SHRINK_REQUEST, scope),
  ]);
  const nameOf = naming(allNamespaces);
  const clusterRows = clusters.map((cluster) => {
    const { health = "-", indices = "-", shards = "-" } = cluster.status ?? {};
    return [nameOf(cluster), health, indices, shards, statusMessage(cluster)];
  });
  const policyRows = policies.map((policy) => [
    nameOf(policy),
    policy.status?.matched ?? "-",
    policyVerdict(policy),
    statusMessage(policy),
  ]);
  return [
    ...part("SearchClusters", table(["NAME", "HEALTH", "INDICES", "SHARDS", "STATUS"], clusterRows)),
    ...part("IndexPolicies", table(["NAME", "INDICES", "VERDICT", "STATUS"], policyRows)),
    ...part("ShrinkRequests", requestOverview(requests, clusters, nameOf, Date.now())),
  ].slice(1);
}

/** Fires at Ctrl-C, and when the reader of a pipe has gone. */
function endOfWatch(): AbortSignal {
  const unread = new AbortController();
  process.stdout.once("error", () => {
    unread.abort();
  });
  return AbortSignal.any([stopSignal(), unread.signal]);
}

export const status = withKubectlFlags(
  new Command("status").description("show the clusters, policies and requests, what each waits for, and the time left"),
)
  .option("-A, --all-namespaces", "of every namespace")
  .option("-w, --watch", "keep it current, until Ctrl-C")
  .action(async (flags: StatusFlags) => {
    const kubectl = new Kubectl(flags);
    if (flags.watch) await keepCurrent(() => report(kubectl, flags), screenOf(process.stdout), endOfWatch());
    else console.log((await report(kubectl, flags)).join("\n"));
  });
