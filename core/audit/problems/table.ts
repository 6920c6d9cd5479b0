import type { Inspection } from "../inspection.ts";
import type { Recommendation } from "../recommendations.ts";
import { fieldLimits, unboundedTokens } from "./mappings.ts";
import { hiddenCopies, pinsAndBlocks } from "./leftovers.ts";
import { disks, heap } from "./nodes.ts";
import { URGENCIES, type ProblemFinder, type Problem } from "./problem.ts";
import { shardLimit } from "./shard-limit.ts";
import { largeShards, missingPrimaries, smallIndices, smallShards } from "./shards.ts";

/** All that an audit looks for. Within one urgency, this is the order of the report. */
const PROBLEM_FINDERS: ProblemFinder[] = [
  missingPrimaries,
  disks,
  shardLimit,
  fieldLimits,
  pinsAndBlocks,
  heap,
  largeShards,
  smallIndices,
  smallShards,
  unboundedTokens,
  hiddenCopies,
];

export function problemsOf(inspection: Inspection, recommendations: Recommendation[]): Problem[] {
  return PROBLEM_FINDERS.flatMap((find) => find(inspection, recommendations)).sort(
    (a, b) => URGENCIES.indexOf(a.urgency) - URGENCIES.indexOf(b.urgency),
  );
}
