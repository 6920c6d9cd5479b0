import type { Job } from "../job/job.ts";
import { afterSwitch, type SwitchedJob } from "../job/needs.ts";
import { done, type Outcome } from "../job/outcome.ts";
import { hasWritableSource } from "../job/write-pause.ts";
import { carryOver } from "../steps/carry-over.ts";
import { applyStage } from "../steps/change-target.ts";
import { sourcesUnchanged } from "../steps/guards.ts";
import type { Cutover } from "./cutover.ts";
import { awaitSafeDeletion, deleteSource, lostChangeOfLastDeletion } from "./delete-sources.ts";
import { RETAIN } from "./retain.ts";
import { showTarget } from "./show-target.ts";

/**
 * An online request's last pause normally deletes the source itself. If it has not, those who write by the source's name
 * are still waiting. So the deletion is tried before the steps that normally come first. If anything is in the way, it
 * waits for its own step.
 */
function deleteSourceEarly(job: SwitchedJob): Outcome | undefined {
  const [source] = job.sources;
  const isUrgent = job.transfer.limitsPause && job.usesAttempts && hasWritableSource(job) && !job.status.failures;
  if (!source || !isUrgent || awaitSafeDeletion(job, source)) return undefined;
  return applyStage(job, "lifecycle") ?? deleteSource(job, source);
}

function revealTarget(job: SwitchedJob): Outcome {
  return showTarget(job) ?? carryOver(job) ?? deleteSourceEarly(job) ?? done(lostChangeOfLastDeletion(job));
}

/** The source's name is about to stand for the target, so what is done to it up to its deletion is meant for that. */
function carryOverUntilDeleted(job: Job): Outcome | undefined {
  const { target } = job;
  return target ? carryOver({ ...job, target }) : undefined;
}

/** Like Retain, but the source is deleted at once, and its name becomes an alias of the target. */
export const REPLACE: Cutover = {
  ...RETAIN,
  takesName: true,
  // Those who write by the source's name wait until it is deleted, or until the request gives that up.
  writersResumedAt: (facts) => (hasWritableSource(facts) && !facts.status.abort ? undefined : facts.now),
  deletionTime: () => 0,
  describe: (_, sources) => ({
    deletes: `${sources}, once the copy is verified. Each old name then leads to the copy.`,
  }),
  idleSteps: () => ["Retain"],

  steps: { ...RETAIN.steps, RevealTarget: { run: afterSwitch(revealTarget), timesOut: "Never" } },
  guards: [
    { during: ["DrainSearches", "DeleteSources"], check: carryOverUntilDeleted },
    { during: ["DrainSearches", "DeleteSources"], check: sourcesUnchanged },
  ],
};
