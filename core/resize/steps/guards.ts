import { WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import type { IndexState, ShardCopy } from "../../../engine-sidecar/contract/indices.ts";
import { primariesOf } from "../job/copies.ts";
import type { RecordedIndex } from "../job/facts.ts";
import { streamOf, type Job } from "../job/job.ts";
import type { JobWithTarget } from "../job/needs.ts";
import { fail, firstOf, restart, type Outcome } from "../job/outcome.ts";
import type { Guard } from "../part.ts";
import { isAt, REVERSIBLE_STEPS, stepsBefore, stepsUpToSwitch } from "../step-table.ts";

/** Only a shard that reports can show a write. The steps that can't be undone wait until all do. */
function tookWrite(index: IndexState, maxSeqNos: number[]): boolean {
  return primariesOf(index).some(({ shard, stats }) => stats !== undefined && stats.maxSeqNo !== maxSeqNos[shard]);
}

function changeTo(index: RecordedIndex): string | undefined {
  const { reference, carriedMappingDigest } = index.record;
  if (!index.open) return "was closed";
  if (!reference) return undefined;
  if (tookWrite(index, reference.maxSeqNos)) return "took a write after it was blocked";
  if (index.settings[WRITE_BLOCK] !== "true") return "had its write block lifted";
  const knownDigest = carriedMappingDigest ?? reference.mappingDigest;
  return index.mappingDigest === knownDigest ? undefined : "had its mappings changed";
}

export function sourcesUnchanged({ sources, seed, step }: Job): Outcome | undefined {
  // StartSeed may close and open the seed itself.
  return firstOf(seed && step !== "StartSeed" ? [...sources, seed] : sources, (index) => {
    const change = changeTo(index);
    return change === undefined ? undefined : fail("SourceChanged", `${index.name} ${change}`);
  });
}

function sourcesPresent({ lostSources }: Job): Outcome | undefined {
  return lostSources.length === 0 ? undefined : fail("SourceLost", `${lostSources.join(", ")} was deleted or replaced`);
}

/** The engine can't refuse a late call that creates the target after a rollback. Another rollback takes that target away. */
function noTargetYet({ target, status, plan }: Job): Outcome | undefined {
  if (!target || !status.restarts || plan.revert) return undefined;
  return restart("LateTarget", `A call from before the last rollback has created ${target.name}`);
}

function targetAvailable(job: JobWithTarget): Outcome | undefined {
  const { target } = job;
  // RaiseTerms closes and opens the target itself.
  if (!target.open && job.step !== "RaiseTerms") return fail("TargetChanged", `${target.name} was closed`);
  const isStarting = isAt(job, ["StartPrimaries", "RaiseTerms"]);
  const isLost = (copy: ShardCopy): boolean =>
    copy.state === "UNASSIGNED" && (copy.unassignedReason === "NODE_LEFT" || !isStarting);
  if (!primariesOf(target).some(isLost)) return undefined;
  return restart("NodeLost", `${target.name} lost a primary before it had a replica`);
}

function targetAsVerified(job: JobWithTarget): Outcome | undefined {
  const { target, status, transfer } = job;
  const { verification } = status;
  // A transfer that writes to the target keeps count of that itself.
  if (!verification || isAt(job, transfer.writesToTargetDuring)) return undefined;
  if (tookWrite(target, verification.targetSeqNos))
    return fail("TargetChanged", `${target.name} took a write after it was verified`);
  const { targetMappingDigest = target.mappingDigest } = verification;
  if (targetMappingDigest === target.mappingDigest) return undefined;
  return fail("TargetChanged", `${target.name} had its mappings changed after it was verified`);
}

function targetMarked(job: JobWithTarget): Outcome | undefined {
  const { target, marker } = job;
  // A backing index can have no alias, so the marker goes just before the target joins its data stream.
  const isJoiningStream = streamOf(job) !== undefined && job.step === "Switch";
  if (isJoiningStream || target.aliases.includes(marker)) return undefined;
  return fail("TargetChanged", `Somebody removed the alias ${marker}, which marks ${target.name} as this request's`);
}

function targetIntact(job: Job): Outcome | undefined {
  const { target, plan } = job;
  if (!target) return fail("TargetLost", `${plan.target} was deleted or replaced`);
  const withTarget = { ...job, target };
  return targetAvailable(withTarget) ?? targetAsVerified(withTarget) ?? targetMarked(withTarget);
}

/** These come before the guards of a request's parts. */
export const SOURCE_GUARDS: Guard[] = [
  { during: REVERSIBLE_STEPS, check: sourcesPresent },
  { during: REVERSIBLE_STEPS, check: sourcesUnchanged },
];

export const TARGET_GUARDS: Guard[] = [
  { during: stepsBefore("CreateTarget"), check: noTargetYet },
  { during: stepsUpToSwitch("StartPrimaries"), check: targetIntact },
];
