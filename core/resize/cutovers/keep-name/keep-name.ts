import { WRITE_BLOCK } from "../../../../definition/setting-keys.ts";
import type { Facts } from "../../job/facts.ts";
import { withTarget, type JobWithTarget } from "../../job/needs.ts";
import { withRecord, type Outcome } from "../../job/outcome.ts";
import { isAt, stepsFrom } from "../../step-table.ts";
import type { Cutover } from "../cutover.ts";
import { REPLACE } from "../replace.ts";
import { revealTarget } from "../retain.ts";
import { KEEP_NAME_CHECKS } from "./checks.ts";
import { cloneBack } from "./clone-back.ts";
import { beginCloneBack, inCloneJob } from "./clone-job.ts";
import { describeFallBack, fallBack } from "./fall-back.ts";
import { guardName } from "./name.ts";
import { cloneIntact, deleteTarget, handOverToClone, revealClone, switchToClone, verifyClone } from "./take-over.ts";

function noteTargetAndReveal(job: JobWithTarget): Outcome {
  return job.status.cloneBack ? revealTarget(job) : withRecord(beginCloneBack(job), revealTarget(job));
}

/** The target takes no writes, so the writers wait until its clone does, or until the request gives that up. */
function writersResumedAt(facts: Facts): number | undefined {
  const { status, clone, now } = facts;
  const isCloneWritable = status.cloneBack?.switchTime !== undefined && clone?.settings[WRITE_BLOCK] !== "true";
  return status.abort || isCloneWritable || isAt(facts, stepsFrom("HandOverToClone")) ? now : undefined;
}

/**
 * Like Replace, but the target is then cloned to the source's name, which no engine can give an index in any other way. The
 * target stays write-blocked, and keeps its replicas until the clone has its own.
 */
export const KEEP_NAME: Cutover = {
  ...REPLACE,
  clonesBack: true,
  writersResumedAt,
  describe: (_, sources) => ({
    deletes: `${sources}, once the copy is verified. A clone of the copy then takes that name, and the copy is deleted.`,
  }),
  describeLeftovers: describeFallBack,
  checks: { ...REPLACE.checks, ...KEEP_NAME_CHECKS },
  steps: {
    ...REPLACE.steps,
    RevealTarget: { run: withTarget(noteTargetAndReveal), timesOut: "Never" },
    GuardName: { run: inCloneJob(guardName) },
    CloneBack: { run: inCloneJob(cloneBack) },
    VerifyClone: { run: inCloneJob(withTarget(verifyClone)) },
    SwitchToClone: { run: inCloneJob(switchToClone) },
    // No timeout may leave the clone hidden or blocked, and waiting for ILM to take it on is no fault of the request's.
    RevealClone: { run: inCloneJob(withTarget(revealClone)), timesOut: "Never" },
    HandOverToClone: { run: inCloneJob(handOverToClone), timesOut: "OnlyAfterFailures" },
    DeleteTarget: { run: inCloneJob(deleteTarget) },
  },
  guards: [...(REPLACE.guards ?? []), { during: ["VerifyClone", "SwitchToClone"], check: inCloneJob(cloneIntact) }],
  tidyUp: (job) => [...fallBack(job), ...(REPLACE.tidyUp?.(job) ?? [])],
};
