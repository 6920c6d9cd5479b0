import type { ShardSizing } from "../../../../crds/index-policy/shards.ts";
import type { Placement, PlannedResize } from "../heap/budget-placement.ts";
import type { DecisionInput, Verdict } from "../rule.ts";
import type { SizingObservation } from "./observe.ts";
import type { Bounds, MeasuredIndex } from "./sizes.ts";

export interface SizingInput extends DecisionInput, SizingObservation {
  sizing: ShardSizing;
  bounds: Bounds;
  /** Those of `indices` whose size is known. */
  measured: MeasuredIndex[];
  /** How many more ShrinkRequests the policy may file in this sweep. */
  room: number;
  /** Where the heap budget lets a target go. */
  placeInBudget: (resize: PlannedResize) => Placement;
}

/** One key of `shards`. It may keep indices from the later steps without acting on them yet. */
export type SizingStep = (input: SizingInput) => Verdict & { reserves?: string[] };
