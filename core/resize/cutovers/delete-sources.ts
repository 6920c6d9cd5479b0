import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import type { Json } from "../../../definition/mapping-tree.ts";
import { READ_BLOCK } from "../../../definition/setting-keys.ts";
import { reshapeOf } from "../../../definition/target/mapping.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import { sum } from "../../sum.ts";
import { primariesOf, usersOf } from "../job/copies.ts";
import type { Source } from "../job/facts.ts";
import { streamOf, type Job } from "../job/job.ts";
import type { SwitchedJob } from "../job/needs.ts";
import { act, done, fail, firstOf, lastReplyOf, replyTo, wait, withRecord, type Outcome } from "../job/outcome.ts";
import { unlessWritten } from "../job/references.ts";
import { changeSettings, restoreSettings } from "../job/source-settings.ts";
import { awaitFigures, awaitStarted } from "../steps/await-copies.ts";
import { noteLostChange } from "../steps/carry-over.ts";
import { filterFor, LONGEST_DRAIN_MS, visibilityOf } from "../steps/switch.ts";

/** A request of an earlier release sets no block on reads, and a search may not have reached a shard yet. */
const SHORTEST_DRAIN_MS = 200;
const DRAINING = "Waiting for searches on the source to end";

/** A search that is running when its index is deleted comes back short. */
export function drainSearches(job: SwitchedJob): Outcome {
  const { sources, transfer, cutover } = job;
  if (sources.length === 0) return done();
  const sinceSwitchMs = job.now - job.switchedAt;
  if (!job.usesAttempts && sinceSwitchMs < SHORTEST_DRAIN_MS)
    return wait("Draining", DRAINING, SHORTEST_DRAIN_MS - sinceSwitchMs);
  // Those who write by the source's name have had all the pause that they were promised.
  if (transfer.limitsPause && cutover.takesName) return done();
  const open = sum(sources.flatMap((source) => source.copies).map((copy) => copy.stats?.openSearches ?? 0));
  return open === 0 || job.msInStep >= LONGEST_DRAIN_MS ? done() : wait("Draining", DRAINING);
}

function awaitSnapshotOf({ name, runningSnapshot }: Source): Outcome | undefined {
  if (!runningSnapshot) return undefined;
  return wait("SnapshotRunning", `Waiting for the snapshot ${runningSnapshot} of ${name} to end`, 200);
}

/** It is `undefined` once the target has all its replicas, and the source can be checked and deleted. */
export function awaitSafeDeletion(job: SwitchedJob, source: Source): Outcome | undefined {
  return awaitStarted(job, job.target, "replicas") ?? awaitFigures(job, source) ?? awaitSnapshotOf(source);
}

/** Whether readers of the source's name would see old data, although that name is to stand for the target. */
function wouldReadOldData({ cutover, verification, target }: SwitchedJob): boolean {
  const copied = verification.targetSeqNos;
  const tookWrite = primariesOf(target).some(({ shard, stats }) => (stats?.maxSeqNo ?? -1) > (copied[shard] ?? -1));
  return cutover.takesName && tookWrite;
}

/** A search that meets the deletion comes back short without an error. A block gives it an error instead. */
function setReadBlock(job: Job, source: Source, isWanted: boolean): Outcome | undefined {
  if (!job.usesAttempts) return undefined;
  return isWanted ? changeSettings(job, source, { [READ_BLOCK]: "true" }) : restoreSettings(source, [READ_BLOCK]);
}

function nameAliasFor(job: Job, source: Source): RequestOf<"deleteSource">["nameAlias"] {
  // The target of a request that keeps its source's name leaves no name of its own behind.
  if (streamOf(job) || job.step === "DeleteTarget") return "None";
  // An alias that is soon to go is hidden, because a search can fail if its wildcard has just found that alias.
  return job.cutover.clonesBack ? "Hidden" : visibilityOf(source);
}

function deletionRequest(job: SwitchedJob, source: Source, filter: Json | undefined): RequestOf<"deleteSource"> {
  const { targetSeqNos: maxSeqNos, targetHistories: histories } = job.verification;
  const handOver = { revision: source.revision ?? "", drainMs: job.transfer.lastDrainMs, reshape: reshapeOf(job) };
  return {
    source: unlessWritten(source),
    target: { ...refOf(job.target), maxSeqNos, histories },
    nameAlias: nameAliasFor(job, source),
    filter,
    handOver: job.usesAttempts ? handOver : undefined,
    edition: job.edition,
  };
}

/** Deletes the source, and in the same call makes its name an alias of the target, with this filter. */
export function deleteSource(job: SwitchedJob, source: Source, filter = filterFor(job, source)): Outcome {
  const users = usersOf(source);
  if (users.length > 0) return fail("SourceInUse", `${source.name} is in use again, by ${users.join(", ")}`);
  const request = deletionRequest(job, source, filter);
  const reasonToKeep = replyTo(job, "deleteSource", request)?.kept;
  if (reasonToKeep) return fail("TargetChanged", reasonToKeep);
  const delay = awaitSafeDeletion(job, source);
  return setReadBlock(job, source, !delay || wouldReadOldData(job)) ?? delay ?? act("deleteSource", request);
}

export function lostChangeOfLastDeletion(job: Job): ShrinkStatus {
  return noteLostChange(job, lastReplyOf(job, "deleteSource")?.notCarried);
}

export function deleteSources(job: SwitchedJob, filterOf = (source: Source) => filterFor(job, source)): Outcome {
  const next =
    firstOf(job.sources, (source) => deleteSource(job, source, filterOf(source))) ?? done({ sourceState: "Deleted" });
  return withRecord(lostChangeOfLastDeletion(job), next);
}
