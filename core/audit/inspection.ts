import type { IndexPolicy } from "../../crds/index-policy.ts";
import { shardSizing, type ShardSizing } from "../../crds/index-policy/shards.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { AnalysisOutline } from "../../engine-sidecar/contract/analysis-rewrite.ts";
import type { ListedRepository } from "../../engine-sidecar/contract/audit.ts";
import type { Allocation } from "../../engine-sidecar/contract/cluster.ts";
import { OperationError, returningFailure } from "../../engine-sidecar/contract/errors.ts";
import type { Observer } from "../cluster/observer.ts";
import type { IndexSnapshot, Snapshot } from "../cluster/snapshot/snapshot.ts";
import { withClusterStatus } from "../cluster/status.ts";
import type { HeapEstimate } from "../heap/estimate.ts";
import type { Risk, RiskKind } from "../index/risks.ts";
import { divideIndices } from "../policy/ownership.ts";
import { readUnions, type Unions } from "../policy/rules/shards/unions.ts";
import { Outlines } from "../policy/rules/tokens/outlines.ts";
import { pastMonthsOf } from "./month-groups.ts";
import { chooseRepository, type RepositoryChoice, type RepositoryWish } from "./repository-choice.ts";

/** Every part of the report comes from the first snapshot. */
const SAME_SNAPSHOT = Infinity;

/** What a closer look at a request has shown. */
export interface Verdict {
  /** Why its own checks would stop it. */
  refusal?: string;
  /** Those of its risks that no snapshot shows. */
  risks?: Risk[];
}

/** All that an audit judges by, as plain data. */
export interface Inspection {
  snapshot: Snapshot;
  /** With its status. */
  cluster: SearchCluster;
  patterns: string[];
  /** Those that the patterns match. */
  indices: IndexSnapshot[];
  sizing: ShardSizing;
  allocation: Allocation;
  /** Absent if it can't be observed, which the cluster's status explains. */
  heap?: HeapEstimate;
  /** By the name of each index that has analysis of its own. */
  analysis: Map<string, AnalysisOutline>;
  /** Of the months that could be combined. Absent if they can't be read. */
  unions?: Unions;
  /** The kinds of risk that the user accepts. */
  allowed: readonly RiskKind[];
  repository: RepositoryChoice;
  /** By `rehearsalKey`. */
  verdicts: ReadonlyMap<string, Verdict>;
}

async function readAnalysis({ engine }: Observer, indices: IndexSnapshot[]): Promise<Inspection["analysis"]> {
  // A sidecar of an earlier release does not say which indices have any.
  const own = indices.filter(({ hasAnalysis }) => hasAnalysis !== false);
  const outlines = new Outlines();
  await outlines.refresh(engine, own);
  const byName = new Map<string, AnalysisOutline>();
  for (const index of own) {
    const known = outlines.of(index);
    if (known) byName.set(index.name, known.outline);
  }
  return byName;
}

/** It is `undefined` if the engine or the sidecar does not tell, and the audit then goes on without. */
async function readRepositories({ engine }: Observer): Promise<ListedRepository[] | undefined> {
  const reply = await engine.call("listRepositories", { inDetail: true }).catch(returningFailure);
  return reply instanceof OperationError ? undefined : reply;
}

/** `scope` is a policy that says which indices to judge, and by which sizes. It changes nothing. */
export async function inspect(
  observer: Observer,
  declared: SearchCluster,
  scope: IndexPolicy,
  allowed: readonly RiskKind[] = [],
  wish?: RepositoryWish,
): Promise<Inspection> {
  const snapshot = await observer.snapshot();
  const indices = divideIndices([scope], snapshot.indices).get(scope)?.owned ?? [];
  const { indices: patterns, shards: sizing = shardSizing.parse({}) } = scope.spec;
  const [cluster, heap, allocation, analysis, unions, repositories] = await Promise.all([
    withClusterStatus(observer, declared, SAME_SNAPSHOT),
    observer.heapAt(snapshot).catch(returningFailure),
    observer.engine.call("inspectAllocation", {}),
    readAnalysis(observer, indices),
    readUnions(observer.engine, pastMonthsOf(indices, snapshot, sizing)).catch(returningFailure),
    wish === false ? undefined : readRepositories(observer),
  ]);
  return {
    snapshot,
    cluster,
    patterns,
    indices,
    sizing,
    allocation,
    analysis,
    allowed,
    repository: chooseRepository(wish, repositories),
    verdicts: new Map(),
    heap: heap instanceof OperationError ? undefined : heap,
    unions: unions instanceof OperationError ? undefined : unions,
  };
}
