import type { Period } from "../../../../crds/shrink-status.ts";
import { originalSetting } from "../../../../definition/original-settings.ts";
import { WRITE_BLOCK } from "../../../../definition/setting-keys.ts";
import { settingsDigest } from "../../../../definition/target/expected-settings.ts";
import { periodsOf } from "../../../../definition/target/periods.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { Source } from "../../job/facts.ts";
import type { Job } from "../../job/job.ts";
import { actOnce, ask, done, fail, firstOf, withRecord, type Outcome } from "../../job/outcome.ts";
import { takeReference } from "../../job/references.ts";
import { rememberSettings } from "../../job/source-settings.ts";
import { timeOf } from "../../job/state.ts";
import { awaitFigures } from "../../steps/await-copies.ts";
import { reportProgress } from "../../steps/progress.ts";
import { screenNewDocuments } from "../../steps/screen-new-documents.ts";
import { awaitSnapshot } from "../../steps/snapshots.ts";
import { withdrawUnlessIdle } from "./still-idle.ts";

/** What is seen to only while the sources still take writes. */
function beforeFirstBlock(job: Job): Outcome | undefined {
  if (job.status.blockTime) return undefined;
  return withdrawUnlessIdle(job) ?? awaitSnapshot(job);
}

/** The setting shows before the writes in flight have ended, so only the call's own reply proves the block. */
function block(job: Job, source: Source): Outcome | undefined {
  if (originalSetting(source, WRITE_BLOCK) === "true") return undefined;
  const call = actOnce(job, "blockWrites", { index: refOf(source) });
  if (!call) return undefined;
  const blockTime = job.status.blockTime ?? timeOf(job.now);
  return withRecord({ ...rememberSettings(job, source, [WRITE_BLOCK]), blockTime }, call);
}

/** The refresh makes every write count in the source's figures. */
function blockAndRefresh(job: Job, source: Source): Outcome | undefined {
  return awaitFigures(job, source) ?? block(job, source) ?? actOnce(job, "refreshIndex", { index: refOf(source) });
}

function storeReferences(job: Job, periods: Period[]): Outcome {
  const sources = job.sources.map((source, at) => ({
    ...source.record,
    screenedSeqNos: undefined,
    period: periods[at],
    reference: takeReference(source),
  }));
  return done({ sources, settingsDigest: settingsDigest(job) });
}

/** Sources that are told apart by a date field get their final periods only now that no document can come any more. */
function storeReferencesAndPeriods(job: Job): Outcome {
  const field = job.plan.separatedBy;
  if (!field) return storeReferences(job, []);
  const store = (periods: Period[] | undefined): Outcome =>
    periods
      ? storeReferences(job, periods)
      : fail("OldNames", `Since the checks ran, new documents have made the sources overlap too much in ${field}`);

  const request = { sources: job.sources.map(refOf), fields: [field] };
  // The sidecars of an earlier release can't list the documents that overlap.
  if (!job.usesAttempts) return ask(job, "readDateRanges", request, (ranges) => store(periodsOf(ranges.flat())));
  return ask(job, "findPeriods", request, ({ finished, separation }) =>
    finished ? store(separation?.periods) : reportProgress("Separating", "Telling the sources apart by their dates"),
  );
}

export function blockWrites(job: Job): Outcome {
  return (
    beforeFirstBlock(job) ??
    firstOf(job.sources, (source) => blockAndRefresh(job, source)) ??
    screenNewDocuments(job) ??
    storeReferencesAndPeriods(job)
  );
}
