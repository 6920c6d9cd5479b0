import type { ShardSizing } from "../../../../crds/index-policy/shards.ts";
import type { Placing, Resizing } from "../heap/aftermath.ts";
import type { DecisionInput, Verdict } from "../rule.ts";
import type { SizingObservation } from "./observe.ts";
import type { Bounds, SizedIndex } from "./sizes.ts";

export interface SizingInput extends DecisionInput, SizingObservation {
  sizing: ShardSizing;
  bounds: Bounds;
  /** Those of `indices` whose size is known. */
  measured: SizedIndex[];
  /** How many more ShrinkRequests the policy may file in this sweep. */
  room: number;
  /** Where the heap budget lets a target go. */
  placing: (resizing: Resizing) => Placing;
}

/** One key of `shards`. It may keep indices from the later steps without acting on them yet. */
export type SizingStep = (input: SizingInput) => Verdict & { reserves?: string[] };
