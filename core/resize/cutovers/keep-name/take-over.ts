import { isActive, primariesOf } from "../../job/copies.ts";
import { afterSwitch, withTarget, type JobWithTarget } from "../../job/needs.ts";
import { done, fail, withRecord, type Outcome } from "../../job/outcome.ts";
import { awaitReplicas } from "../../steps/build-target.ts";
import { carryOver } from "../../steps/carry-over.ts";
import { applyStage } from "../../steps/change-target.ts";
import { sourcesUnchanged } from "../../steps/guards.ts";
import { handOverLifecycle } from "../../steps/lifecycle.ts";
import { hasSwitched, switchRecord } from "../../steps/switch.ts";
import { sendSwitch } from "../../transfers/blocking/switch.ts";
import { deleteSources, drainSearches } from "../delete-sources.ts";
import { hideSources } from "../hide-sources.ts";
import { showTarget } from "../show-target.ts";
import type { CloneJob } from "./clone-job.ts";
import { unguardName } from "./name.ts";
import { compareClone } from "./verify-clone.ts";

// These steps have the clone take the target's place, as the target took the source's. Unlike the target, the clone can be
// reached by its name from the start, so what others change on it is theirs to keep.

/** The outcome of a step that has yet to end. */
const unlessDone = (outcome: Outcome): Outcome | undefined => (outcome.kind === "Done" ? undefined : outcome);

/** Whether the clone has taken the aliases, even if the reply to that call was lost. */
export function hasCloneTakenOver(job: CloneJob): boolean {
  return hasSwitched(job.step === "SwitchToClone" ? { ...job, step: "Switch" } : job);
}

/** Up to its switch, a clone that is lost is made again, and one that is there follows the target's definition. */
export function cloneIntact(job: CloneJob): Outcome | undefined {
  const { target: clone, sources, lostSources, status } = job;
  if (hasCloneTakenOver(job)) return undefined;
  if (lostSources.length > 0) return fail("TargetLost", `${lostSources.join()} was deleted or replaced`);
  if (clone && !clone.open) return fail("TargetChanged", `${clone.name} was closed`);
  const isRunning = clone !== undefined && clone.uuid === status.targetUuid && primariesOf(clone).every(isActive);
  if (!isRunning) return { kind: "Back", to: "CloneBack" };
  // The aliases move at the switch, and no sooner.
  const withoutAliases = sources.map((source) => ({ ...source, aliases: [] }));
  return carryOver({ ...job, target: clone, sources: withoutAliases }) ?? sourcesUnchanged(job);
}

export function verifyClone(job: JobWithTarget): Outcome {
  if (job.status.verification) return awaitReplicas(job);
  const compared = compareClone(job);
  return compared.kind === "Done" ? withRecord(compared.record ?? {}, awaitReplicas(job)) : compared;
}

export function switchToClone(job: CloneJob): Outcome {
  if (hasCloneTakenOver(job)) return done(switchRecord(job));
  return unlessDone(hideSources(job)) ?? withTarget(sendSwitch)(job);
}

/** The writers come first. The wildcard alias goes last, once wildcards find the clone by its name. */
export function releaseClone(job: JobWithTarget): Outcome | undefined {
  return applyStage(job, "unblock") ?? showTarget(job);
}

export function revealClone(job: JobWithTarget): Outcome {
  return releaseClone(job) ?? carryOver(job) ?? done();
}

export function handOverToClone(job: CloneJob): Outcome {
  return unguardName(job) ?? withTarget(handOverLifecycle)(job);
}

export const deleteTarget = afterSwitch(
  (job) => carryOver(job) ?? sourcesUnchanged(job) ?? unlessDone(drainSearches(job)) ?? deleteSources(job),
);
