import { Command } from "commander";
import { conditionOf, type WithConditions } from "../../core/conditions.ts";
import { INDEX_POLICY } from "../../crds/index-policy.ts";
import type { Resource } from "../../crds/resource.ts";
import { SEARCH_CLUSTER } from "../../crds/search-cluster.ts";
import { SHRINK_REQUEST, type ShrinkRequest } from "../../crds/shrink-request.ts";
import { isFinal } from "../../crds/shrink-status.ts";
import { policyVerdict } from "../output/resource-text.ts";
import { indented, table, type Row } from "../output/table.ts";
import { Kubectl, withKubectlFlags, type KubectlFlags } from "./kubectl.ts";

/** Of the requests that have ended well, so many are listed. */
const MOST_ENDED = 5;

type ResourceWithConditions = Resource<unknown, WithConditions>;

/** What it waits for, or else what is wrong with it, or else how it ended. */
function statusMessage({ status }: ResourceWithConditions): string {
  const worst = status?.conditions?.find((found) => found.status === "False") ?? conditionOf(status, "Ready");
  return worst?.message ?? "Waiting for the controller to see it. Is one running?";
}

function worthListing(requests: ShrinkRequest[]): ShrinkRequest[] {
  const isOver = ({ status }: ShrinkRequest): boolean => isFinal(status?.phase) && status?.phase !== "Failed";
  const newestFirst = requests.toSorted((a, b) =>
    b.metadata.creationTimestamp.localeCompare(a.metadata.creationTimestamp),
  );
  return [...newestFirst.filter((request) => !isOver(request)), ...newestFirst.filter(isOver).slice(0, MOST_ENDED)];
}

export const status = withKubectlFlags(
  new Command("status").description("show the clusters, policies and requests, and what each waits for"),
)
  .option("-A, --all-namespaces", "of every namespace")
  .action(async (flags: KubectlFlags & { allNamespaces?: boolean }) => {
    const kubectl = new Kubectl(flags);
    const scope = flags.allNamespaces ? ["--all-namespaces"] : [];
    const [clusters, policies, requests] = await Promise.all([
      kubectl.list(SEARCH_CLUSTER, scope),
      kubectl.list(INDEX_POLICY, scope),
      kubectl.list(SHRINK_REQUEST, scope),
    ]);
    function part<One extends ResourceWithConditions>(
      title: string,
      all: One[],
      header: string[],
      cells: (one: One) => Row,
    ): string[] {
      const nameOf = ({ metadata: { namespace, name } }: One): string =>
        flags.allNamespaces ? `${namespace}/${name}` : name;
      const rows = all.map((one) => [nameOf(one), ...cells(one), statusMessage(one)]);
      return [title, ...indented(rows.length > 0 ? table(["NAME", ...header, "STATUS"], rows) : ["None"]), ""];
    }
    const listed = worthListing(requests);
    const lines = [
      ...part("SearchClusters", clusters, ["HEALTH", "INDICES", "SHARDS"], ({ status: found }) => [
        found?.health ?? "-",
        found?.indices ?? "-",
        found?.shards ?? "-",
      ]),
      ...part("IndexPolicies", policies, ["INDICES", "VERDICT"], (policy) => [
        policy.status?.matched ?? "-",
        policyVerdict(policy),
      ]),
      ...part("ShrinkRequests", listed, ["INDEX", "PHASE"], (request) => [
        request.spec.index,
        request.status?.phase ?? "-",
      ]),
      ...(listed.length < requests.length ? [`${requests.length - listed.length} more requests have ended.`] : []),
    ];
    console.log(lines.join("\n").trimEnd());
  });
