import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { Allocation } from "../../../engine-sidecar/contract/cluster.ts";
import type { IndexState, SettingsPatch } from "../../../engine-sidecar/contract/indices.ts";
import type { Json } from "../../../definition/mapping-tree.ts";
import type { RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import type { Routing } from "../../../definition/shard-families.ts";
import type { Draft, SizedDraft, Verdict } from "../checks/draft.ts";
import type { NodeChoice } from "../checks/node-choice.ts";
import type { Load } from "../../index/shard-count.ts";
import type { ShardStats } from "../job/copies.ts";
import type { Job, JobWithTarget } from "../job/job.ts";
import type { Outcome } from "../job/outcome.ts";
import type { StepName } from "../steps/names.ts";
import type { Definition } from "../../../definition/index-definition.ts";
import type { Recipe } from "../../../definition/target/recipe.ts";
import type { Stage } from "../../../definition/target/settings.ts";

/** What must be true during some steps. It is checked before each move, and the first that does not ends the attempt. */
export interface Guard {
  during: readonly StepName[];
  check: (job: Job) => Outcome | undefined;
}

/** One way to make the target. All that differs between methods is here, so nothing else asks which one it is. */
export interface Method {
  /** Those of the table of steps that it takes. */
  steps: readonly StepName[];
  /** Beside those of every method. */
  guards: Guard[];
  /** Whether the documents are indexed again. If not, the target is made of the source's own files. */
  indexesAnew: boolean;

  /** `undefined` while that needs `stats`. */
  shardCount: (spec: ShrinkSpec, source: IndexState, stats: Load[] | undefined) => number | undefined;
  /** What the fullest of `shards` target shards would hold, given what each source shard does. */
  fullestShard: (perShard: number[], shards: number, routing: Routing) => number;
  /** What the default name of the target ends in, if not `shrunk`. */
  suffix?: string;
  /** Why there is nothing to do. */
  skip?: (draft: Draft) => string | undefined;
  /** By name, beside those of every method. */
  checks: Record<string, (draft: Draft) => Verdict>;
  sizedChecks: Record<string, (draft: SizedDraft) => Verdict>;
  /** Settings under which it can't make a true copy, each with the values that do no harm. */
  barredSettings: Record<string, RegExp>;
  /** The shards that the engine opens for it beside the target's, and what for. */
  otherShards?: (allocation: Allocation) => { count: number; of: string } | undefined;
  /** For a method that gathers the shards on one node. */
  chooseNode?: (draft: SizedDraft) => NodeChoice;
  /** How the documents are screened for clashing ids: within `runs` families of shards, or all together. Absent: they can't clash. */
  screening?: (shards: number) => { runs?: number };

  /** What the target has from its creation until its replicas are added. */
  settingsWhileBuilt: (recipe: Recipe) => SettingsPatch;
  mapping: (recipe: Recipe, definitions: Definition[], stage: Stage) => Json;
  create: (job: Job, newTarget: Omit<RequestOf<"resizeIndex">, "kind" | "source">) => Outcome;
  /** What to do while a primary of the target finds no node. Absent: go on `waiting`. */
  whenStuck?: (job: JobWithTarget, waiting: () => Outcome) => Outcome;
  /** How the target's document counts are not what they should be. */
  countDifference: (job: JobWithTarget, stats: ShardStats[]) => string | undefined;
  /** For each target shard, the sequence number up to which its writes are the copy's. `undefined` until the copy has ended. */
  copiedSeqNos: (job: Job) => number[] | undefined;
}
