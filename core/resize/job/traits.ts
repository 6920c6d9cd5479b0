import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { Routing } from "../../../definition/shard-families.ts";
import type { Recipe } from "../../../definition/target/recipe.ts";
import type { Allocation } from "../../../engine-sidecar/contract/cluster.ts";
import type { IndexState, SettingsPatch } from "../../../engine-sidecar/contract/indices.ts";
import type { CutoverEffects } from "../../index/obstacles.ts";
import type { Load } from "../../index/shard-count.ts";
import type { StepName } from "../step-table.ts";
import type { Facts } from "./facts.ts";

// A request has three parts: a method, a transfer and a cut-over. Their traits are all that a step or a check may know
// of the parts that it does not belong to. None of them asks for a part by its name.

export interface MethodTraits {
  /** Whether the documents are indexed again. If not, the target is made of the source's own files. */
  reindexes: boolean;
  /** Whether it needs a copy of every shard on one node, which its own checks choose. */
  gathers?: boolean;
  /** What the target has from its creation until its replicas are added. */
  settingsWhileBuilt: (recipe: Recipe) => SettingsPatch;
  /** It is `undefined` while it depends on `stats` that are not known yet. */
  shardCount: (
    spec: ShrinkSpec,
    source: IndexState,
    stats: Load[] | undefined,
    existingTarget?: IndexState,
  ) => number | undefined;
  /** What the fullest of `shards` target shards would hold, given what each source shard does. */
  fullestShard: (perShard: number[], shards: number, routing: Routing) => number;
  /** The shards that the engine opens for it beside the target's, and what for. */
  otherShards?: (allocation: Allocation) => { count: number; of: string } | undefined;
  /** Where ids could clash: within `runs` families of shards, or among all documents. Absent if they can't. */
  screening?: (shards: number) => { runs?: number };
}

export interface TransferTraits {
  /** Whether the source takes writes while the target is built, so that they have to be copied afterwards. */
  copiesChanges: boolean;
  /** The steps during which it writes to the target, although that has been verified. */
  writesToTargetDuring: readonly StepName[];
  /** Whether writers may be kept waiting only for `maxPause`. */
  limitsPause: boolean;
  /** How long the deletion of a source waits for its last searches. Those who write by its name wait meanwhile. */
  lastDrainMs: number;
}

export interface CutoverTraits extends CutoverEffects {
  /** After the switch: when writers could write again, in epoch milliseconds. It is `undefined` while they can't. */
  writersResumedAt: (facts: Facts) => number | undefined;
}

export interface Traits {
  method: MethodTraits;
  transfer: TransferTraits;
  cutover: CutoverTraits;
}
