import { requestedSettings } from "../../../definition/target/requested-settings.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { AliasVerdict, KeptAliases } from "../../../engine-sidecar/contract/shrink.ts";
import type { Job } from "../job/job.ts";
import type { JobWithTarget } from "../job/needs.ts";
import { ask, fail, type Outcome } from "../job/outcome.ts";
import { reportProgress } from "./progress.ts";

// Every alias must show the same documents after the switch as before it. A blocking request compares them in Verify, and
// an online one in its rounds. Either switch refuses to move an alias that has not been compared as it is then.

/** The settings by which the same query can find other documents in the same files. */
const READS_QUERIES = /^index\.(analysis|similarity|query|query_string)\./;

export const aboutAliases = (difference: string): string =>
  `Aliases would show other documents after the switch: ${difference}. Give each a filter in target.aliases that finds the same documents on the target, or change it on the source first`;

/** What the sidecar needs to compare the aliases. It is `undefined` if they stay on the sources. */
export function keptAliasesOf({
  spec,
  method,
  cutover,
}: Pick<Job, "spec" | "method" | "cutover">): KeptAliases | undefined {
  if (!cutover.replacesSource) return undefined;
  const readsAlike = !Object.keys(requestedSettings(spec)).some((key) => READS_QUERIES.test(key));
  return { requested: spec.target?.aliases ?? {}, sameFiles: !method.reindexes && readsAlike };
}

export const failForAliases = (difference: string): Outcome => fail("AliasesDiffer", aboutAliases(difference));

/** It is `undefined` once the comparison has ended, and has found no difference. */
export function followVerdict({ finished, difference }: AliasVerdict): Outcome | undefined {
  if (difference !== undefined) return failForAliases(difference);
  return finished ? undefined : reportProgress("Comparing", "Comparing what the aliases show");
}

/** It is `undefined` once each alias is known to keep its documents, or is left for a later step to compare. */
export function compareAliases(job: JobWithTarget): Outcome | undefined {
  const { sources, target, transfer } = job;
  const keptAliases = keptAliasesOf(job);
  // The sidecars of an earlier release's request lack the operation.
  if (!keptAliases || transfer.copiesChanges || !job.usesAttempts) return undefined;
  if (sources.every(({ aliases }) => aliases.length === 0)) return undefined;
  return ask(job, "compareAliases", { sources: sources.map(refOf), target: refOf(target), keptAliases }, followVerdict);
}
