import { reshapeOf } from "../../../../definition/target/mapping.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { sum } from "../../../sum.ts";
import { primaryBytes, primaryStats } from "../../job/copies.ts";
import type { Job } from "../../job/job.ts";
import type { JobWithTarget } from "../../job/needs.ts";
import { act, actOnce, ask, done, fail, wait, withRecord, type Outcome } from "../../job/outcome.ts";
import { isAt, stepsBetween } from "../../step-table.ts";
import { awaitStarted } from "../../steps/await-copies.ts";
import { createTarget } from "../../steps/build-target.ts";
import { compareDefinition } from "../../steps/compare-definition.ts";
import { reportProgress } from "../../steps/progress.ts";
import { REINDEX_PROOF } from "./proof.ts";

export function createEmptyTarget(job: Job): Outcome {
  const sources = job.frozen.map(refOf);
  // The sidecars of the first release can't turn dynamic mapping off.
  const dynamicOff = !job.isFromFirstRelease;
  return createTarget(job, (newTarget) =>
    act("createCombinedIndex", { sources, ...newTarget, dynamicOff, reshape: reshapeOf(job) }),
  );
}

/** Where templates could not be kept off, one may have given the target an alias through which documents would show twice. */
export function dropTemplateAlias(job: JobWithTarget): Outcome | undefined {
  const { target, marker, tombstone } = job;
  if (!isAt(job, ["CreateTarget", "StartPrimaries"])) return undefined;
  const alias = target.aliases.find((name) => name !== marker && name !== tombstone);
  return alias === undefined ? undefined : act("removeAlias", { index: refOf(target), alias });
}

export function startPrimaries(job: JobWithTarget): Outcome {
  return (
    dropTemplateAlias(job) ??
    awaitStarted(job, job.target, "primaries") ??
    compareDefinition(job, "create", REINDEX_PROOF.compareMapping) ??
    done()
  );
}

export function copyDocuments(job: JobWithTarget): Outcome {
  const { frozen, marker, status } = job;
  const withDocuments = frozen.filter(({ record }) => sum(record.reference?.documents ?? []) > 0);
  if (withDocuments.length === 0) return done();
  const request = { sources: withDocuments.map(refOf), marker, task: status.task, batchSize: status.batchSize };
  return ask(job, "copyDocuments", request, ({ task, finished, progress, failure, batchSize = status.batchSize }) => {
    if (failure) return fail("CopyFailed", `The reindex failed: ${failure}`);
    if (finished) return done();
    const bytes = primaryBytes(frozen);
    return withRecord({ task, batchSize }, reportProgress("Copying", "Copying documents", progress * bytes, bytes));
  });
}

function restoreDynamicMapping(job: JobWithTarget): Outcome | undefined {
  if (job.isFromFirstRelease) return undefined;
  const request = { sources: job.frozen.map(refOf), target: refOf(job.target), reshape: reshapeOf(job) };
  return actOnce(job, "restoreDynamic", request);
}

export function sealTarget(job: JobWithTarget): Outcome {
  const index = refOf(job.target);
  return (
    actOnce(job, "blockWrites", { index }) ??
    // Once committed, these documents are never indexed again, which the restored `dynamic` might refuse.
    actOnce(job, "refreshIndex", { index, flush: true }) ??
    restoreDynamicMapping(job) ??
    done({ copiedSeqNos: primaryStats(job.target)?.map(({ maxSeqNo }) => maxSeqNo) })
  );
}

export function stopCopy(job: Job): Outcome | undefined {
  if (!isAt(job, stepsBetween("CreateTarget", "CopyDocuments"))) return undefined;
  return ask(job, "cancelCopy", { marker: job.marker }, ({ stopped }) =>
    stopped ? undefined : wait("StoppingCopy", "Waiting for the reindex to stop"),
  );
}
