import { HIDDEN, READ_BLOCK, REPLICAS, WRITE_BLOCK } from "../../../../definition/setting-keys.ts";
import type { IndexState } from "../../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { Source } from "../../job/facts.ts";
import type { Job } from "../../job/job.ts";
import { act, withRecord, type Outcome } from "../../job/outcome.ts";
import { restoreAllSettings, restoreSettings } from "../../job/source-settings.ts";
import { isAt, stepsBetween, stepsFrom } from "../../step-table.ts";
import { applyStage, setOnTarget } from "../../steps/change-target.ts";
import { handOverAtOnce, settleLifecycle } from "../../steps/lifecycle.ts";
import { asRequestOutcome, cloneJobOf, type CloneJob } from "./clone-job.ts";
import { reasonToLeaveName, restoreNameAlias, unguardName } from "./name.ts";
import { hasCloneTakenOver, releaseClone } from "./take-over.ts";

// A request that gives up before its clone has taken over ends as one with cutover Replace would have.

const isSourceDeleted = (job: Job): boolean => isAt(job, stepsFrom("GuardName"));

function keepTarget(job: CloneJob, target: Source): (Outcome | undefined)[] {
  const restoreName = isSourceDeleted(job) ? restoreNameAlias(job, target) : undefined;
  return [
    restoreSettings(target, [WRITE_BLOCK, HIDDEN]),
    restoreName,
    restoreAllSettings(target),
    handOverAtOnce({ ...job, sources: [], target }),
  ];
}

function keepClone(job: CloneJob): (Outcome | undefined)[] {
  const { target, sources } = job;
  const unblockReads = sources.map((source) => restoreSettings(source, [READ_BLOCK]));
  if (!target) return unblockReads;
  if (!isAt(job, stepsBetween("SwitchToClone", "RevealClone"))) return [settleLifecycle(job), ...unblockReads];
  const withClone = { ...job, target };
  return [releaseClone(withClone), applyStage(withClone, "lifecycle"), handOverAtOnce(withClone)];
}

/** With the target gone, the clone is the only copy. The aliases have gone with the target. */
function rescueClone(job: CloneJob, clone: IndexState): (Outcome | undefined)[] {
  const { marker, plan, records } = job;
  return [
    restoreAllSettings({ ...clone, record: records[0] }),
    setOnTarget(clone, { [READ_BLOCK]: null }),
    clone.replicas === 0 ? setOnTarget(clone, { [REPLICAS]: String(plan.replicas) }) : undefined,
    handOverAtOnce({ ...job, target: clone }),
    // Until the status has its UUID, only the marker says that the clone is ours.
    clone.aliases.includes(marker)
      ? withRecord({ targetUuid: clone.uuid }, act("removeAlias", { index: refOf(clone), alias: marker }))
      : undefined,
  ];
}

function leftToTidyUp(job: CloneJob): (Outcome | undefined)[] {
  const [target] = job.sources;
  const unguard = isSourceDeleted(job) ? unguardName(job) : undefined;
  if (hasCloneTakenOver(job)) return [...keepClone(job), unguard];
  if (target) return [...keepTarget(job, target), unguard];
  return job.target ? [...rescueClone(job, job.target), unguard] : [unguard];
}

export function fallBack(job: Job): (Outcome | undefined)[] {
  const cloneJob = cloneJobOf(job);
  if (!cloneJob) return [];
  return leftToTidyUp(cloneJob).map((outcome) => outcome && asRequestOutcome(job, cloneJob, outcome));
}

/** Where the data is once `fallBack` has nothing left to do. */
export function describeFallBack(job: Job): string | undefined {
  const cloneJob = cloneJobOf(job);
  if (!cloneJob || !isSourceDeleted(job)) return undefined;
  const name = cloneJob.plan.target;
  const [target] = cloneJob.sources;
  if (hasCloneTakenOver(cloneJob))
    return `The clone has taken over as ${name}${target ? `, and ${target.name} is kept, hidden` : ""}`;
  if (!target) return job.clone ? `${name} has the documents, but none of the aliases` : undefined;
  const reasonToLeave = reasonToLeaveName(cloneJob, target);
  if (reasonToLeave)
    return `${target.name} has the documents and the aliases, and the name ${name} leads to another index`;
  return `The name is not kept: ${target.name} has taken the place of ${name}, as with cutover Replace`;
}
