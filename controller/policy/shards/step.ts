import type { ShardSizing } from "../../../crds/index-policy/shards.ts";
import type { DecisionInput, Verdict } from "../rule.ts";
import type { Bounds, SizedIndex } from "./sizes.ts";

export interface SizingInput extends DecisionInput {
  sizing: ShardSizing;
  bounds: Bounds;
  /** Those of `indices` whose size is known. */
  measured: SizedIndex[];
  /** How many more ShrinkRequests the policy may file in this sweep. */
  room: number;
}

/** One key of `shards`. It may keep indices from the later steps without acting on them yet. */
export type SizingStep = (input: SizingInput) => Verdict & { reserves?: string[] };
