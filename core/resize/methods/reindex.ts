import { combinedMapping } from "../../../engine-sidecar/contract/index-merging.ts";
import { withDynamicOff } from "../../../engine-sidecar/contract/mapping-tree.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { diskRoom } from "../checks/capacity-checks.ts";
import { anySource, refuse, type SizedDraft, type Verdict } from "../checks/draft.ts";
import { allowedNodes, roomOn } from "../checks/placement.ts";
import { limitsOf, MEASURES } from "../checks/shard-count.ts";
import { sum } from "../job/copies.ts";
import { editionOf, referenceCounts } from "../job/job.ts";
import { act } from "../job/outcome.ts";
import { FILLING, FINISHING } from "../steps/names.ts";
import type { Method } from "./method.ts";

const MOST_SHARDS = 1024;
/** The engine keeps the result of a reindex in `.tasks`, which has one replica. */
const TASK_INDEX_SHARDS = 2;

function roomBetweenTheNodes({ spec, newest, allocation, stats }: SizedDraft): Verdict {
  const room = sum(allowedNodes(newest.settings, allocation).map((node) => Math.max(0, roomOn(node))));
  return diskRoom(spec, [{ where: "the allowed nodes", room, bytes: sum(stats.map(({ bytes }) => bytes)) }]);
}

/** Any number of shards, out of one index or several, by indexing every document again. */
export const REINDEX: Method = {
  steps: ["BlockWrites", "CreateTarget", ...FILLING, ...FINISHING],
  guards: [],
  indexesAnew: true,

  shardCount(spec, _, stats) {
    if (spec.shards !== undefined || !stats) return spec.shards;
    const needed = MEASURES.map((measure) => sum(stats.map((shard) => shard[measure])) / limitsOf(spec)[measure]);
    return Math.min(Math.ceil(Math.max(1, ...needed)), MOST_SHARDS);
  },
  fullestShard: (perShard, shards) => Math.ceil(sum(perShard) / shards),
  checks: {
    SourceStored: (draft) =>
      refuse(
        anySource(
          draft,
          (source) => !source.keepsSource && "does not keep its whole _source, so a reindex would lose data",
        ),
      ),
  },
  sizedChecks: { DiskRoom: roomBetweenTheNodes },
  barredSettings: { "index.append_only.enabled": /^false$/, "index.mode": /^(?!time_series)/ },
  otherShards: ({ hasTaskIndex, nodes }) =>
    hasTaskIndex ? undefined : { count: Math.min(TASK_INDEX_SHARDS, nodes.length), of: "the engine's .tasks index" },
  screening: () => ({}),

  // The documents must arrive as they are, at primaries that have no replicas yet.
  settingsWhileBuilt: () => ({
    "index.default_pipeline": "_none",
    "index.final_pipeline": "_none",
    "index.write.wait_for_active_shards": "1",
    "index.refresh_interval": "-1",
  }),
  mapping({ sources }, definitions, stage) {
    const mapping = combinedMapping(
      sources.map(({ settings }, at) => ({ settings, mapping: definitions[at]?.mapping ?? {} })),
    );
    // While documents are copied into it, a target maps no new field: its sources did not.
    return stage === "create" ? withDynamicOff(mapping) : mapping;
  },
  create(job, newTarget) {
    const edition = editionOf(job);
    return act("createCombinedIndex", {
      sources: job.sources.map(refOf),
      ...newTarget,
      dynamicOff: edition !== undefined,
      edition,
    });
  },
  countDifference(job, stats) {
    const [expected, found] = [sum(referenceCounts(job)), sum(stats.map((shard) => shard.documents))];
    // The copy refuses any other loss, and passes over an id that is already there.
    const cause =
      expected > found
        ? `: ${expected - found} documents have the id of another, and only one of them can be kept`
        : "";
    return expected === found ? undefined : `the sources have ${expected} documents and the target ${found}${cause}`;
  },
  copiedSeqNos: ({ status }) => status.copiedSeqNos ?? status.verification?.targetSeqNos,
};
