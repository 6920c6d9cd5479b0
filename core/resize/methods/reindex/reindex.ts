import { combinedMapping, mergeMappings } from "../../../../definition/index-merging.ts";
import { withDynamicOff } from "../../../../definition/mapping-tree.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { patchProblem, reshapedMapping } from "../../../../definition/reshape.ts";
import { BARRED_FROM_COPYING, sourceStored } from "../../checks/copying.ts";
import { diskRoom } from "../../checks/capacity-checks.ts";
import { refuse, type Draft, type SizedDraft, type Verdict } from "../../checks/draft.ts";
import { allowedNodes, roomOn } from "../../../index/placement.ts";
import { limitsOf, MEASURES, MOST_SHARDS } from "../../../index/shard-count.ts";
import { sum } from "../../job/copies.ts";
import { editionOf, referenceCounts } from "../../job/job.ts";
import { act } from "../../job/outcome.ts";
import { FILLING, FINISHING } from "../../steps/names.ts";
import { reshapeOf } from "../../../../definition/target/mapping.ts";
import type { Method } from "../method.ts";

/** The engine keeps the result of a reindex in `.tasks`, which has one replica. */
const TASK_INDEX_SHARDS = 2;

function roomBetweenTheNodes({ spec, newest, allocation, stats }: SizedDraft): Verdict {
  const room = sum(allowedNodes(newest.settings, allocation).map((node) => Math.max(0, roomOn(node))));
  return diskRoom(spec, [{ where: "the allowed nodes", room, bytes: sum(stats.map(({ bytes }) => bytes)) }]);
}

function targetMappings({ spec, definitions }: Draft): Verdict {
  const patch = spec.target?.mappings;
  const problem = patch && patchProblem(patch, mergeMappings(definitions.map(({ mapping }) => mapping)).mapping);
  return refuse(problem && `target.mappings ${problem}`);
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
    SourceStored: sourceStored,
    TargetMappings: targetMappings,
  },
  sizedChecks: { DiskRoom: roomBetweenTheNodes },
  barredSettings: BARRED_FROM_COPYING,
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
  mapping(recipe, definitions, stage) {
    const indices = recipe.sources.map(({ settings }, at) => ({ settings, mapping: definitions[at]?.mapping ?? {} }));
    const mapping = reshapedMapping(combinedMapping(indices), reshapeOf(recipe));
    // While documents are copied into it, a target maps no new field: its sources did not.
    return stage === "create" ? withDynamicOff(mapping) : mapping;
  },
  create(job, newTarget) {
    const edition = editionOf(job);
    return act("createCombinedIndex", {
      sources: job.frozen.map(refOf),
      ...newTarget,
      dynamicOff: edition !== undefined,
      reshape: reshapeOf(job),
      edition,
    });
  },
  countDifference(job, stats) {
    // These figures include nested documents, of which a new mapping can make more or fewer. The comparison counts instead.
    if (job.spec.target?.mappings) return undefined;
    const expected = sum(referenceCounts(job));
    const found = sum(stats.map((shard) => shard.documents));
    // The copy refuses any other loss, and passes over an id that is already there.
    const cause =
      expected > found
        ? `: ${expected - found} documents have the id of another, and only one of them can be kept`
        : "";
    return expected === found ? undefined : `the sources have ${expected} documents and the target ${found}${cause}`;
  },
  copiedSeqNos: ({ status }) => status.copiedSeqNos ?? status.verification?.targetSeqNos,
};
