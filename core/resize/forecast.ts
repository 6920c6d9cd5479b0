import type { SearchClusterSpec } from "../../crds/search-cluster.ts";
import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import type { Plan, Workload } from "../../crds/shrink-status.ts";
import type { Load } from "../index/shard-count.ts";
import { sum } from "../sum.ts";
import type { Survey } from "./checks/survey.ts";
import { primaryStats, type ShardStats } from "./job/copies.ts";
import { partsOf } from "./parts.ts";
import { configuredLimit } from "./throttle/settings.ts";
import { deletionSearchOf, type DeletionSearch } from "./transfers/online/deletion-search.ts";

// These are round figures from docs/performance.md, on two cores. A real cluster is usually faster.
const DOCUMENTS_PER_SECOND = { reindexed: 10_000, compared: 50_000 };
const DEFAULT_RECOVERY_RATE = 40 * 2 ** 20;
const DEFAULT_SNAPSHOT_RATE = 40 * 2 ** 20;
const FIXED_SECONDS = 2;

export interface Forecast {
  /** What the target's replicas copy. */
  replicaBytes: number;
  sourceBytes: number;
  /** How many documents are indexed again. It is absent if the target is made of the source's files. */
  reindexedDocuments?: number;
  seconds: number;
  /** Of those, how long after the shards have gathered. A blocking request refuses writes for that long. */
  buildingSeconds: number;
  /** What deletions add to each round of an online request, and so to its last pause. */
  deletionSearch: DeletionSearch;
}

/** A revert moves no files, and copies at most one document for each write since the switch. */
function changesSince(checkpoints: number[], stats: ShardStats[]): Load[] {
  return stats.map(({ maxSeqNo, documents }, shard) => ({
    bytes: 0,
    documents: Math.max(0, Math.min(documents, maxSeqNo - (checkpoints[shard] ?? -1))),
  }));
}

export function workloadOf({ sources, allocation, reverted }: Survey): Workload {
  const all = sources.flatMap((source) => primaryStats(source) ?? []);
  const stats = reverted ? changesSince(reverted.checkpoints, all) : all;
  const { recoveryBytesPerSecond: limit = 0 } = allocation;
  return {
    bytes: sum(stats.map(({ bytes }) => bytes)),
    documents: sum(stats.map(({ documents }) => documents)),
    recoveryBytesPerSecond: limit > 0 ? Math.ceil(limit) : DEFAULT_RECOVERY_RATE,
  };
}

/** The seconds of each kind of work that grows with the index, when nothing throttles it. The last two are of one build. */
export function labourOf(
  spec: ShrinkSpec,
  { bytesToMove = 0, replicas = 0 }: Plan,
  { bytes, documents, recoveryBytesPerSecond: rate }: Workload,
): Record<"uploading" | "moving" | "indexing" | "comparing" | "replicating", number> {
  return {
    uploading: spec.online?.repository === undefined ? 0 : bytes / DEFAULT_SNAPSHOT_RATE,
    moving: bytesToMove / rate,
    indexing: partsOf(spec).method.reindexes ? documents / DOCUMENTS_PER_SECOND.reindexed : 0,
    comparing: spec.verify === "Full" ? documents / DOCUMENTS_PER_SECOND.compared : 0,
    replicating: (bytes * replicas) / rate,
  };
}

/** A target that is cloned back to the source's name has its replicas copied, and is compared, a second time. */
const buildsOf = (spec: ShrinkSpec): number => (partsOf(spec).cutover.clonesBack ? 2 : 1);

/** What a request takes however small its index is. */
export const fixedSecondsOf = (spec: ShrinkSpec): number => buildsOf(spec) * FIXED_SECONDS;

/** A rough guess, which leaves a force merge and backing off out. */
export function forecastOf(spec: ShrinkSpec, plan: Plan, survey: Survey, cluster?: SearchClusterSpec): Forecast {
  const workload = workloadOf(survey);
  const { uploading, moving, replicating, ...flatOut } = labourOf(spec, plan, workload);
  const throttledSeconds = workload.documents / (configuredLimit(spec, cluster) ?? Infinity);
  const underLimit = (seconds: number): number => (seconds > 0 ? Math.max(seconds, throttledSeconds) : 0);
  const indexing = underLimit(flatOut.indexing);
  const comparing = underLimit(flatOut.comparing);
  const builds = buildsOf(spec);
  // The comparison runs while the replicas recover.
  const buildingSeconds = fixedSecondsOf(spec) + indexing + builds * Math.max(replicating, comparing);
  return {
    replicaBytes: builds * workload.bytes * (plan.replicas ?? 0),
    sourceBytes: workload.bytes,
    reindexedDocuments: partsOf(spec).method.reindexes ? workload.documents : undefined,
    buildingSeconds,
    seconds: uploading + moving + buildingSeconds,
    deletionSearch: deletionSearchOf(survey.sources.flatMap((source) => primaryStats(source) ?? [])),
  };
}
