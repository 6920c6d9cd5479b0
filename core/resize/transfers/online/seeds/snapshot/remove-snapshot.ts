import type { RequestOf } from "../../../../../../engine-sidecar/contract/operations.ts";
import type { SnapshotDeletion } from "../../../../../../engine-sidecar/contract/snapshot-seed.ts";
import { nextAttempt } from "../../../../job/attempt.ts";
import { isActive, primariesOf } from "../../../../job/copies.ts";
import { withNotice, type Job } from "../../../../job/job.ts";
import { ask, replyTo, wait, withRecord, type Outcome } from "../../../../job/outcome.ts";
import { writersAwaitDeletion } from "../../../../job/write-pause.ts";
import { discardSeed, removeSeed } from "../../seed.ts";
import { describeSnapshot, ownSnapshot, withSnapshot, type SnapshotRecord } from "./record.ts";

/** For so long, a deletion that fails is tried again. After that, the request ends and names the snapshot. */
const PATIENCE_MS = 60_000;

/** Whether the source has lost documents for good, so that a snapshot of it may be their only copy. */
function isSourceLost({ lostSources, sources, status }: Job): boolean {
  const histories = status.seed?.histories ?? [];
  const wasReset = sources
    .flatMap(primariesOf)
    .some(({ shard, stats }) => stats && stats.history !== (histories[shard] ?? stats.history));
  return lostSources.length > 0 || wasReset;
}

/** Once the seed has started, it has all that the snapshot has, and the deletion of indices has its own safeguards. */
function mayBeOnlyCopy(job: Job): boolean {
  const { seed, sources, status } = job;
  if (status.seed?.reference || (seed && primariesOf(seed).every(isActive))) return false;
  return isSourceLost(job) || !sources.flatMap(primariesOf).every(isActive);
}

function deletionRequest(job: Job, snapshot: SnapshotRecord): RequestOf<"deleteSnapshot"> {
  return { snapshot: ownSnapshot(job, snapshot), spareIfComplete: mayBeOnlyCopy(job) };
}

export function askForDeletion<Next>(
  job: Job,
  snapshot: SnapshotRecord,
  then: (deletion: SnapshotDeletion) => Next,
): Outcome | Next {
  return ask(job, "deleteSnapshot", deletionRequest(job, snapshot), then);
}

/** Whether the deletion that has been answered in this pass is worth waiting for. */
function awaitDeletion(job: Job, snapshot: SnapshotRecord, deletion: SnapshotDeletion): Outcome | undefined {
  const described = describeSnapshot(snapshot);
  if (deletion.state === "Spared" && !isSourceLost(job))
    return wait("SourceUnavailable", `The ${described} is kept until every primary of the source is back`);
  // Those who write by the source's name must not wait for a repository.
  if (job.status.switchTime && writersAwaitDeletion(job)) return undefined;
  if (deletion.state === "Waiting") return wait("RepositoryBusy", `Deleting the ${described}: ${deletion.cause}`);
  if (deletion.state !== "Failed" || job.msInStep >= PATIENCE_MS) return undefined;
  return wait("RepositoryFailing", `The ${described} can't be deleted just now: ${deletion.cause}`);
}

/** It is `undefined` once the snapshot is gone, or has to be left. */
export function removeSnapshot(job: Job): Outcome | undefined {
  const snapshot = job.status.seed?.snapshot;
  if (!snapshot) return undefined;
  if (!snapshot.settled) {
    // No observation shows a snapshot that is begun late, so a new attempt rules that out before the repository is asked.
    const record = { ...withSnapshot(job, { ...snapshot, settled: true }), ...nextAttempt(job.status) };
    return withRecord(record, wait("DeletingSnapshot", `Deleting the ${describeSnapshot(snapshot)}`, 0));
  }
  return askForDeletion(job, snapshot, (deletion) => awaitDeletion(job, snapshot, deletion));
}

export function reasonToKeepSnapshot(job: Job): string | undefined {
  const snapshot = job.status.seed?.snapshot;
  const deletion = snapshot && replyTo(job, "deleteSnapshot", deletionRequest(job, snapshot));
  if (!snapshot || !deletion) return undefined;
  const subject = `The ${describeSnapshot(snapshot)}`;
  switch (deletion.state) {
    case "Gone":
      return undefined;
    case "Spared":
      return `${subject} is kept, because it may hold the only copy of ${job.records[0].name}`;
    case "NoRepository":
      return `${subject} may be left for you to delete, because that repository is no longer registered`;
    case "Waiting":
    case "Failed":
      return `${subject} may be left for you to delete: ${deletion.cause}`;
  }
}

/** The step DiscardSeed. Usually the snapshot has long been gone by now. */
export function discardSeedAndSnapshot(job: Job): Outcome {
  const next = removeSeed(job) ?? removeSnapshot(job);
  if (next) return next;
  const reasonToKeep = reasonToKeepSnapshot(job);
  if (!reasonToKeep) return withRecord(withSnapshot(job, undefined), discardSeed(job));
  const noticed = withNotice(job, reasonToKeep);
  const last = discardSeed({ ...job, plan: { ...job.plan, ...noticed.plan } });
  return { ...last, record: { ...noticed, ...last.record } };
}
