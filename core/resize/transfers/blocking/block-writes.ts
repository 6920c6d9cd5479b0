import type { Period, SourceRecord } from "../../../../crds/shrink-status.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { historiesOf, primariesOf, primaryStats } from "../../job/copies.ts";
import { timeOf, type Job, type Source } from "../../job/job.ts";
import { ask, done, fail, firstOf, recording, wait, type Outcome } from "../../job/outcome.ts";
import { screeningOf, screeningProblems } from "../../checks/screening.ts";
import { originalSetting, remembering, WRITE_BLOCK } from "../../job/source-settings.ts";
import { settingsDigest } from "../../../../definition/target/expected-settings.ts";
import { periodsOf } from "../../../../definition/target/periods.ts";
import { explained, underWay } from "../../steps/await-copies.ts";
import { awaitSnapshot } from "../../steps/snapshots.ts";
import { hasLatecomers, unlessAwake } from "./still-idle.ts";

/** `undefined` once every primary of the source reports its figures. */
export function awaitPrimaries(job: Job, source: Source): Outcome | undefined {
  const silent = primariesOf(source).find((copy) => !copy.stats);
  return silent && explained(job, source, silent, undefined, (why) => wait("PrimaryUnavailable", `Waiting for ${why}`));
}

/** The setting shows before writes in flight have ended, so only the call's own reply proves the block. */
function block(job: Job, source: Source): Outcome | undefined {
  if (originalSetting(source, WRITE_BLOCK) === "true") return undefined;
  const asked = ask(job, "blockWrites", { index: refOf(source) }, () => undefined);
  return (
    asked &&
    recording({ ...remembering(job, source, [WRITE_BLOCK]), blockTime: job.status.blockTime ?? timeOf(job.now) }, asked)
  );
}

/** Screens the documents that have come since Pending. */
export function screenLatecomers(job: Job): Outcome | undefined {
  const sources = job.frozen.map((source) => ({ ...refOf(source), since: source.record.screenedSeqNos }));
  const question = hasLatecomers(job) ? screeningOf(job.method, job.plan.shards, sources) : undefined;
  return (
    question &&
    ask(job, "screenDocuments", question, (reply) =>
      reply.finished
        ? firstOf(Object.entries(screeningProblems(reply)), ([name, problem]) =>
            problem ? fail(name, problem) : undefined,
          )
        : underWay("Screening", "Checking the newest documents", 0, 0),
    )
  );
}

export function referenceOf(source: Source): NonNullable<SourceRecord["reference"]> {
  const stats = primaryStats(source) ?? [];
  return {
    documents: stats.map((shard) => shard.documents),
    maxSeqNos: stats.map((shard) => shard.maxSeqNo),
    histories: historiesOf(stats),
    mappingDigest: source.mappingDigest,
  };
}

function takeReference(job: Job, periods: Period[] = []): Outcome {
  const sources = job.sources.map((source, at) => ({
    ...source.record,
    screenedSeqNos: undefined,
    period: periods[at],
    reference: referenceOf(source),
  }));
  return done({ sources, settingsDigest: settingsDigest(job) });
}

export function blockWrites(job: Job): Outcome {
  const pending =
    unlessAwake(job) ??
    (job.status.blockTime ? undefined : awaitSnapshot(job)) ??
    firstOf(
      job.sources,
      (source) =>
        awaitPrimaries(job, source) ??
        block(job, source) ??
        ask(job, "refreshIndex", { index: refOf(source) }, () => undefined),
    ) ??
    screenLatecomers(job);
  if (pending) return pending;
  const field = job.plan.separatedBy;
  if (!field) return takeReference(job);
  return ask(job, "readDateRanges", { sources: job.sources.map(refOf), fields: [field] }, (ranges) => {
    const periods = periodsOf(ranges.flat());
    return periods
      ? takeReference(job, periods)
      : fail("OldNames", `Since the checks ran, new documents have made the sources overlap in ${field}`);
  });
}
