import type { Definition } from "../../../../definition/index-definition.ts";
import { withDynamicOff, type Json } from "../../../../definition/mapping-tree.ts";
import { reindexedMapping, reshapeOf } from "../../../../definition/target/mapping.ts";
import { asksForOtherLeniency, requestedSettings } from "../../../../definition/target/requested-settings.ts";
import type { Stage } from "../../../../definition/target/settings.ts";
import { sum } from "../../../sum.ts";
import type { Job } from "../../job/job.ts";
import { referenceCounts } from "../../job/references.ts";
import { readAndCompareMapping } from "../../steps/compare-definition.ts";
import type { Proof } from "../../steps/verify.ts";

function expectedMapping(job: Job, definitions: Definition[], stage: Stage): Json {
  const sources = job.sources.map(({ settings }, at) => ({ settings, mapping: definitions[at]?.mapping ?? {} }));
  const mapping = reindexedMapping(sources, reshapeOf(job));
  // While documents are copied into it, a target maps no new field, since its sources did not.
  return stage === "create" ? withDynamicOff(mapping) : mapping;
}

/** Documents that are indexed under other settings are meant to be found by other searches. */
export function asksForOtherTerms({ spec, plan }: Pick<Job, "spec" | "plan">): boolean {
  const changesAnalysis = Object.keys(requestedSettings(spec)).some((key) => key.startsWith("index.analysis."));
  return changesAnalysis || plan.tokenLimits !== undefined || asksForOtherLeniency(spec);
}

export const REINDEX_PROOF: Proof = {
  compareMapping(job, stage, onDifference) {
    // The sidecars that served the first release's request may not be able to read mappings.
    if (job.isFromFirstRelease) return undefined;
    return readAndCompareMapping(job, (definitions) => expectedMapping(job, definitions, stage), onDifference);
  },
  countDifference(job, stats) {
    // These figures include nested documents, of which a new mapping can make more or fewer. The comparison counts instead.
    if (job.spec.target?.mappings) return undefined;
    const expected = sum(referenceCounts(job));
    const found = sum(stats.map((shard) => shard.documents));
    if (found === expected) return undefined;
    const difference = `the sources have ${expected} documents and the target ${found}`;
    if (found > expected) return difference;
    // The copy passes over an id that is already there, and refuses any other loss.
    return `${difference}: ${expected - found} documents have the id of another, and only one of them can be kept`;
  },
  alsoCompares: (job) => ({ versions: false, indexed: !asksForOtherTerms(job) }),
};
