import type { Inspection } from "../inspection.ts";
import type { Treatment } from "../treatments.ts";
import { fieldLimits, unboundedTokens } from "./mappings.ts";
import { leftIndices, pinsAndBlocks } from "./leftovers.ts";
import { disks, heap } from "./nodes.ts";
import { URGENCIES, type Diagnosis, type Problem } from "./problem.ts";
import { largeShards, missingPrimaries, shardLimit, smallIndices, smallShards } from "./shards.ts";

/** All that an audit looks for. Within one urgency, this is the order of the report. */
const DIAGNOSES: Diagnosis[] = [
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
  leftIndices,
];

export function problemsOf(inspection: Inspection, treatments: Treatment[]): Problem[] {
  return DIAGNOSES.flatMap((diagnosis) => diagnosis(inspection, treatments)).sort(
    (a, b) => URGENCIES.indexOf(a.urgency) - URGENCIES.indexOf(b.urgency),
  );
}
