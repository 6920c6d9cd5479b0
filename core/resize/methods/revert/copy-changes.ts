import type { ShrinkStatus } from "../../../../crds/shrink-status.ts";
import { isFenced } from "../../../../definition/target/fence.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { sum } from "../../../sum.ts";
import { historiesOf, primaryStats } from "../../job/copies.ts";
import type { Job } from "../../job/job.ts";
import { failForLackOf, type JobWithTarget } from "../../job/needs.ts";
import { actOnce, done, wait, type Outcome } from "../../job/outcome.ts";
import { awaitFigures, awaitStarted } from "../../steps/await-copies.ts";
import { applyStage } from "../../steps/change-target.ts";
import { compareSettings } from "../../steps/compare-definition.ts";
import { runRound, startOfRevert, type CatchUp } from "../../transfers/online/rounds.ts";

/** Frees what the sidecar keeps open for the rounds. */
export function endRounds(job: Job): Outcome | undefined {
  return job.target && actOnce(job, "endCatchUp", { target: refOf(job.target) });
}

/** The sidecar fails a round unless both indices have the same documents at its end. */
function verificationOf({ spec, target }: JobWithTarget, catchUp: CatchUp): ShrinkStatus["verification"] {
  const stats = primaryStats(target) ?? [];
  const documents = sum(stats.map((shard) => shard.documents));
  return {
    level: spec.verify,
    passed: true,
    sourceDocuments: documents,
    targetDocuments: documents,
    comparedDocuments: catchUp.comparedDocuments,
    targetSeqNos: catchUp.targetSeqNos ?? [],
    targetHistories: historiesOf(stats),
    targetMappingDigest: target.mappingDigest,
  };
}

/** The step CopyChanges. Its first round copies and compares, and the second waits for the last of that one's checks. */
export function copyChanges(job: JobWithTarget): Outcome {
  const { plan, target } = job;
  if (!plan.revert) return failForLackOf("plan.revert", job);
  const following = { ...job, start: startOfRevert(plan.revert) };
  return (
    (isFenced(target) ? undefined : awaitStarted(job, target, "replicas")) ??
    applyStage(job, "catchUp") ??
    compareSettings(job, "catchUp") ??
    awaitFigures(job, target) ??
    runRound(following, (catchUp, { fromSeed }) =>
      fromSeed
        ? wait("Verifying", `Checking what was copied to ${target.name}`, 0)
        : done({ verification: verificationOf(job, catchUp) }),
    )
  );
}
