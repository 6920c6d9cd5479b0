import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import type { Plan } from "../../crds/shrink-status.ts";
import { sum } from "../sum.ts";
import type { Survey } from "./checks/survey.ts";
import { primaryStats } from "./job/copies.ts";
import { partsOf } from "./parts.ts";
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

/** A rough guess, which leaves a force merge out. */
export function forecastOf(
  spec: ShrinkSpec,
  { bytesToMove = 0, replicas = 0 }: Plan,
  { sources, allocation }: Survey,
): Forecast {
  const stats = sources.flatMap((source) => primaryStats(source) ?? []);
  const sourceBytes = sum(stats.map(({ bytes }) => bytes));
  const documents = sum(stats.map((shard) => shard.documents));
  const { recoveryBytesPerSecond: limit = 0 } = allocation;
  const rate = limit > 0 ? limit : DEFAULT_RECOVERY_RATE;
  const { method, cutover } = partsOf(spec);
  // A target that is cloned back to the source's name has its replicas copied, and is compared, a second time.
  const builds = cutover.clonesBack ? 2 : 1;
  const replicaBytes = builds * sourceBytes * replicas;
  const reindexedDocuments = method.reindexes ? documents : undefined;
  const indexing = (reindexedDocuments ?? 0) / DOCUMENTS_PER_SECOND.reindexed;
  // The comparison runs while the replicas recover.
  const comparing = spec.verify === "Full" ? (builds * documents) / DOCUMENTS_PER_SECOND.compared : 0;
  const buildingSeconds = builds * FIXED_SECONDS + indexing + Math.max(replicaBytes / rate, comparing);
  const uploading = spec.online?.repository === undefined ? 0 : sourceBytes / DEFAULT_SNAPSHOT_RATE;
  const seconds = uploading + bytesToMove / rate + buildingSeconds;
  return {
    replicaBytes,
    sourceBytes,
    reindexedDocuments,
    buildingSeconds,
    seconds,
    deletionSearch: deletionSearchOf(stats),
  };
}
