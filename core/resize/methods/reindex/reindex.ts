import { partitionSizeOf, reindexKeepsSpread } from "../../../../definition/partitions.ts";
import { ACTIVE_SHARDS } from "../../../../definition/target/active-shards.ts";
import { limitsOf, MEASURES, MOST_SHARDS } from "../../../index/shard-count.ts";
import { sum } from "../../../sum.ts";
import { partitions } from "../../checks/partitions.ts";
import { withTarget } from "../../job/needs.ts";
import { referenceCounts } from "../../job/references.ts";
import { verify } from "../../steps/verify.ts";
import type { Method } from "../method.ts";
import { REINDEX_CHECKS } from "./checks.ts";
import { copyDocuments, createEmptyTarget, dropTemplateAlias, sealTarget, startPrimaries, stopCopy } from "./copy.ts";
import { REINDEX_PROOF } from "./proof.ts";
import { raiseTerms } from "./raise-terms.ts";

/** The engine keeps the result of a reindex in `.tasks`, which has one replica. */
const TASK_INDEX_SHARDS = 2;

/** Any number of shards, out of one index or several, by indexing every document again. */
export const REINDEX: Method = {
  reindexes: true,
  shardCount(spec, source, stats) {
    if (spec.shards !== undefined || !stats) return spec.shards;
    const needed = MEASURES.map((measure) => sum(stats.map((shard) => shard[measure])) / limitsOf(spec)[measure]);
    const fewest = Math.ceil(Math.max(1, ...needed));
    return Math.min(reindexKeepsSpread(source, fewest) ? fewest : partitionSizeOf(source) + 1, MOST_SHARDS);
  },
  fullestShard: (perShard, shards) => Math.ceil(sum(perShard) / shards),
  otherShards({ hasTaskIndex, nodes }) {
    if (hasTaskIndex) return undefined;
    return { count: Math.min(TASK_INDEX_SHARDS, nodes.length), of: "the engine's .tasks index" };
  },
  screening: () => ({}),
  // The documents must arrive as they are, at primaries that have no replicas yet.
  settingsWhileBuilt: () => ({
    "index.default_pipeline": "_none",
    "index.final_pipeline": "_none",
    [ACTIVE_SHARDS]: "1",
    "index.refresh_interval": "-1",
  }),

  checks: { ...REINDEX_CHECKS, Partitions: partitions },
  steps: {
    CreateTarget: { run: createEmptyTarget },
    StartPrimaries: { run: withTarget(startPrimaries) },
    RaiseTerms: { run: withTarget(raiseTerms) },
    CopyDocuments: { run: withTarget(copyDocuments) },
    SealTarget: { run: withTarget(sealTarget) },
    Verify: { run: withTarget((job) => verify(job, REINDEX_PROOF)) },
  },

  undo: (job) => [stopCopy(job)],
  dropTargetAlias: dropTemplateAlias,
  extentOfCopy: (job) => ({
    copiedSeqNos: job.status.copiedSeqNos ?? job.status.verification?.targetSeqNos,
    // The count includes nested documents, of which a new mapping can make more.
    mostDocuments: job.spec.target?.mappings ? undefined : sum(referenceCounts(job)),
  }),
};
