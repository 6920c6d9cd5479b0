import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { Source } from "../../job/facts.ts";
import { streamOf, type Job } from "../../job/job.ts";
import type { JobWithTarget } from "../../job/needs.ts";
import { act, done, lastReplyOf, restart, wait, withRecord, type Outcome } from "../../job/outcome.ts";
import { unlessWritten } from "../../job/references.ts";
import { noteWhatIsCarried } from "../../steps/carry-over.ts";
import { applyStage } from "../../steps/change-target.ts";
import { followVerdict, keptAliasesOf } from "../../steps/compare-aliases.ts";
import { compareSettings } from "../../steps/compare-definition.ts";
import { awaitSnapshot, snapshotInTheWay } from "../../steps/snapshots.ts";
import { aliasMoves, hasSwitched, replacedSources, switchRecord } from "../../steps/switch.ts";

/** The longest that the writers are kept waiting for a snapshot to end. */
const LONGEST_SNAPSHOT_WAIT_MS = 30_000;

export function unblockTarget(job: JobWithTarget): Outcome {
  return applyStage(job, "unblock") ?? done();
}

/** A policy's source has no writers, and so its request goes ahead. */
function awaitSnapshotOrRestart(job: Job): Outcome | undefined {
  const snapshot = snapshotInTheWay(job);
  if (snapshot === undefined || job.isUnattended) return undefined;
  if (job.msInStep < LONGEST_SNAPSHOT_WAIT_MS) return awaitSnapshot(job, 200);
  return restart("SnapshotRunning", `Writers would be refused until ${snapshot} ends`);
}

/** The sidecar refuses the switch if an index has had its settings or mappings changed since this. */
function revisionsOf({ target, sources }: JobWithTarget): Record<string, string> {
  const revisions: Record<string, string> = {};
  for (const { uuid, revision } of [target, ...sources]) if (revision) revisions[uuid] = revision;
  return revisions;
}

function swapBackingIndex(job: JobWithTarget, source: Source): Outcome {
  const target = refOf(job.target);
  // A backing index can have no alias.
  if (job.target.aliases.includes(job.marker)) return act("removeAlias", { index: target, alias: job.marker });
  const swap = act("swapBackingIndex", { source: unlessWritten(source), target, revisions: revisionsOf(job) });
  return withRecord(noteWhatIsCarried(job), swap);
}

function switchAliases(job: JobWithTarget): Outcome {
  // The sidecar compares an alias that has come since Verify in place of switching, and is then asked again.
  const compared = lastReplyOf(job, "switchAliases")?.compared;
  if (compared) return followVerdict(compared) ?? wait("Comparing", "Comparing what the aliases show", 0);
  const request = {
    sources: replacedSources(job).map(unlessWritten),
    target: refOf(job.target),
    revisions: revisionsOf(job),
    edition: job.edition,
    marker: job.marker,
    ...aliasMoves(job),
    keptAliases: keptAliasesOf(job),
  };
  return withRecord(noteWhatIsCarried(job), act("switchAliases", request));
}

/** Has the target take the place of its write-blocked sources. */
export function sendSwitch(job: JobWithTarget): Outcome {
  const [source] = job.sources;
  return streamOf(job) && source ? swapBackingIndex(job, source) : switchAliases(job);
}

export function switchToTarget(job: JobWithTarget): Outcome {
  if (hasSwitched(job)) return done(switchRecord(job));
  return compareSettings(job, "unblock") ?? awaitSnapshotOrRestart(job) ?? sendSwitch(job);
}
