import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { primariesOf, sum } from "../job/copies.ts";
import {
  editionOf,
  filterFor,
  hasAttempts,
  streamOf,
  unwritten,
  withNotice,
  type Job,
  type JobWithTarget,
  type Source,
} from "../job/job.ts";
import { act, done, fail, firstOf, recording, replyOfKind, replyTo, wait, type Outcome } from "../job/outcome.ts";
import { changeSource, HIDDEN, originalSetting, READ_BLOCK, restoreSettings } from "../job/source-settings.ts";
import { awaitsName } from "../job/write-pause.ts";
import { reshapeOf } from "../../../definition/target/mapping.ts";
import { awaitPrimaries } from "../transfers/blocking/block-writes.ts";
import { awaitTargetCopies } from "../steps/build-target.ts";
import { changeTarget } from "../steps/change-target.ts";

/** For scrolls, points in time and searches, while the source still answers. */
export const LONGEST_DRAIN_MS = 30_000;
/** For a request of an earlier release, which sets no block on reads: a search may not have reached a shard yet. */
const SHORTEST_DRAIN_MS = 200;
/** For the searches that began before the source refused reads. Writers by name wait meanwhile. */
const LAST_DRAIN_MS = { online: 1000, blocking: 10_000 };

/** A search in flight when its index is deleted comes back short. */
export function drainSearches({ spec, sources, status, now }: JobWithTarget): Outcome {
  if (sources.length === 0) return done();
  const sinceSwitch = now - Date.parse(status.switchTime ?? "");
  if (sinceSwitch < SHORTEST_DRAIN_MS && !hasAttempts({ status }))
    return wait("Draining", "Waiting for searches on the source to end", SHORTEST_DRAIN_MS - sinceSwitch);
  const open = sum(sources.flatMap((source) => source.copies).map((copy) => copy.stats?.openSearches ?? 0));
  const hasWaitedEnough = now - Date.parse(status.stepTime ?? "") >= LONGEST_DRAIN_MS;
  // Those who write by the source's name have had their pause.
  const isLate = spec.online !== undefined && spec.cutover === "Replace";
  return open === 0 || hasWaitedEnough || isLate
    ? done()
    : wait("Draining", "Waiting for searches on the source to end");
}

export const visibilityOf = (source: Source): "Hidden" | "Visible" =>
  originalSetting(source, HIDDEN) === "true" ? "Hidden" : "Visible";

/** What the status records of a change that came too late for the target. */
export function withNotCarried(job: Job, notCarried: string | undefined): ShrinkStatus {
  const notice = "Somebody changed the source while it was being deleted, and the target refused that change";
  return notCarried === undefined ? {} : withNotice(job, `${notice}: ${notCarried}`);
}

/** Whether readers of the source's name would see old data, although that name is to stand for the target. */
function isOutdated({ spec, status, target }: JobWithTarget): boolean {
  const copied = status.verification?.targetSeqNos ?? [];
  const tookWrite = primariesOf(target).some(({ shard, stats }) => (stats?.maxSeqNo ?? -1) > (copied[shard] ?? -1));
  return spec.cutover === "Replace" && tookWrite;
}

/** A search that meets the deletion comes back short without an error. A block gives it an error instead. */
function setReadBlock(job: JobWithTarget, source: Source, isWanted: boolean): Outcome | undefined {
  if (!hasAttempts(job)) return undefined;
  return isWanted ? changeSource(job, source, { [READ_BLOCK]: "true" }) : restoreSettings(source, [READ_BLOCK]);
}

/** What has to happen before the source can be deleted. */
function obstacleToDeletion(job: JobWithTarget, source: Source): Outcome | undefined {
  const { name, runningSnapshot } = source;
  return (
    awaitTargetCopies(job, "replicas") ??
    awaitPrimaries(job, source) ??
    (runningSnapshot
      ? wait("SnapshotRunning", `Waiting for the snapshot ${runningSnapshot} of ${name} to end`, 200)
      : undefined)
  );
}

function deleteSource(job: JobWithTarget, source: Source): Outcome {
  const users = [...source.aliases, ...(source.dataStream ? [source.dataStream.name] : [])];
  if (users.length > 0) return fail("SourceInUse", `${source.name} is in use again, by ${users.join(", ")}`);
  const { targetSeqNos: maxSeqNos = [], targetHistories: histories } = job.status.verification ?? {};
  const drainMs = job.spec.online ? LAST_DRAIN_MS.online : LAST_DRAIN_MS.blocking;
  const request = {
    source: unwritten(source),
    target: { ...refOf(job.target), maxSeqNos, histories },
    nameAlias: streamOf(job) ? "None" : visibilityOf(source),
    filter: filterFor(job, source),
    handOver: hasAttempts(job) ? { revision: source.revision ?? "", drainMs, reshape: reshapeOf(job) } : undefined,
    edition: editionOf(job),
  } as const;
  const kept = replyTo(job, "deleteSource", request)?.kept;
  if (kept) return fail("TargetChanged", kept);
  const obstacle = obstacleToDeletion(job, source);
  return setReadBlock(job, source, !obstacle || isOutdated(job)) ?? obstacle ?? act("deleteSource", request);
}

const notingLostChange = (job: Job, next: Outcome): Outcome =>
  recording(withNotCarried(job, replyOfKind(job, "deleteSource")?.notCarried), next);

export function deleteSources(job: JobWithTarget): Outcome {
  const next = firstOf(job.sources, (source) => deleteSource(job, source));
  return notingLostChange(job, next ?? done({ sourceState: "Deleted" }));
}

/**
 * In an online Replace whose pause has left the source, writers by name are still waiting. So the deletion is tried before
 * the steps that normally come first. If anything is in the way, it waits for its own step.
 */
export function deleteSourceEarly(job: JobWithTarget): Outcome {
  const [source] = job.sources;
  const isUrgent = job.spec.online && hasAttempts(job) && awaitsName(job) && !job.status.failures;
  if (!source || !isUrgent || obstacleToDeletion(job, source)) return notingLostChange(job, done());
  return changeTarget(job, "lifecycle") ?? deleteSource(job, source);
}
