import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { bytesOf, isActive, isMoving, primariesOf, primaryStats, sum } from "../job/copies.ts";
import { editionOf, type Job, type JobWithTarget } from "../job/job.ts";
import { act, ask, done, fail, recording, wait, type Outcome } from "../job/outcome.ts";
import { reshapeOf } from "../../../definition/target/mapping.ts";
import { targetSettings } from "../../../definition/target/settings.ts";
import { explained, underWay, whileMoving } from "./await-copies.ts";
import { definitionDiffers } from "./compare-definition.ts";
import type { Method } from "../methods/method.ts";
import { isAt } from "./names.ts";

const DEFAULT_ALLOCATION_RETRIES = 5;

export function createTarget(job: Job): Outcome {
  const { plan, marker, target } = job;
  if (target) return done({ targetUuid: target.uuid });
  if (job.targetNameTaken) return fail("TargetTaken", `Somebody else has created an index named ${plan.target}`);
  const ageOf = job.seed && job.sources.map(refOf)[0];
  return job.method.create(job, {
    target: plan.target,
    marker,
    settings: targetSettings(job).create,
    ageOf,
    edition: editionOf(job),
  });
}

/** Health is no guide here: a primary that fails to recover leaves the index yellow. `undefined` once all have started. */
export function awaitTargetCopies(
  job: JobWithTarget,
  which: "primaries" | "replicas",
  whenStuck: Method["whenStuck"] = (_, waiting) => waiting(),
): Outcome | undefined {
  const { target } = job;
  const copies = which === "primaries" ? primariesOf(target) : target.copies;
  const [late] = copies.filter((copy) => !isActive(copy));
  if (!late) return undefined;
  const retries = Number(target.settings["index.allocation.max_retries"] ?? DEFAULT_ALLOCATION_RETRIES);
  const givenUp = copies.find((copy) => copy.state === "UNASSIGNED" && copy.failedAttempts >= retries);
  if (givenUp)
    return explained(job, target, givenUp, undefined, (why) =>
      fail("RecoveryFailed", `The engine gave up recovering ${why}`),
    );
  if (!target.copies.some(isMoving))
    return whenStuck(job, () =>
      explained(job, target, late, undefined, (why) => wait("ShardsUnassigned", `Waiting for a node for ${why}`)),
    );

  const sizeOf = (shard: number): number => bytesOf(primariesOf(target).filter((copy) => copy.shard === shard));
  const replicas = copies.filter((copy) => !copy.primary);
  const bytesDone = replicas.reduce(
    (total, copy) => total + (isActive(copy) ? sizeOf(copy.shard) : (copy.recoveredBytes ?? 0)),
    0,
  );
  const bytesTotal = replicas.reduce((total, copy) => total + sizeOf(copy.shard), 0);
  return whileMoving(
    job,
    target,
    underWay("Recovering", `Starting the ${which} of ${target.name}`, bytesDone, bytesTotal),
  );
}

/** Where templates could not be kept off, one may have given the target of a reindex aliases, through which its documents would show twice. */
export function dropTemplateAliases({ method, status, target, marker, tombstone }: JobWithTarget): Outcome | undefined {
  if (!method.indexesAnew || !isAt(status, ["CreateTarget", "StartPrimaries"])) return undefined;
  const alias = target.aliases.find((name) => name !== marker && name !== tombstone);
  return alias === undefined ? undefined : act("removeAlias", { index: refOf(target), alias });
}

export function startPrimaries(job: JobWithTarget): Outcome {
  return (
    dropTemplateAliases(job) ??
    awaitTargetCopies(job, "primaries", job.method.whenStuck) ??
    definitionDiffers(job, "create") ??
    done()
  );
}

export const sourceBytes = ({ frozen }: Job): number => bytesOf(frozen.flatMap(primariesOf));

export function copyDocuments(job: JobWithTarget): Outcome {
  const filled = job.frozen.filter(({ record }) => sum(record.reference?.documents ?? []) > 0);
  if (filled.length === 0) return done();
  const request = {
    sources: filled.map(refOf),
    marker: job.marker,
    task: job.status.task,
    batchSize: job.status.batchSize,
  };
  return ask(job, "copyDocuments", request, ({ task, finished, progress, failure, batchSize = request.batchSize }) => {
    if (failure) return fail("CopyFailed", `The reindex failed: ${failure}`);
    if (finished) return done();
    return recording(
      { task, batchSize },
      underWay("Copying", "Copying documents", progress * sourceBytes(job), sourceBytes(job)),
    );
  });
}

export function sealTarget(job: JobWithTarget): Outcome {
  const index = refOf(job.target);
  const stats = primaryStats(job.target);
  const sent = (): undefined => undefined;
  return (
    ask(job, "blockWrites", { index }, sent) ??
    // Committed, these documents are never indexed again, which the restored `dynamic` might refuse.
    ask(job, "refreshIndex", { index, flush: true }, sent) ??
    (editionOf(job)
      ? ask(job, "restoreDynamic", { sources: job.frozen.map(refOf), target: index, reshape: reshapeOf(job) }, sent)
      : undefined) ??
    done({ copiedSeqNos: stats?.map(({ maxSeqNo }) => maxSeqNo) })
  );
}

export function mergeSegments(job: JobWithTarget): Outcome {
  const segments = job.spec.target?.forceMergeSegments ?? 1;
  return ask(job, "forceMerge", { index: refOf(job.target), segments }, ({ finished }) =>
    finished
      ? done()
      : underWay("Merging", `Merging each shard of ${job.target.name} down to ${segments} segments`, 0, 0),
  );
}

export function addReplicas(job: JobWithTarget): Outcome {
  return ask(job, "updateSettings", { index: refOf(job.target), settings: targetSettings(job).replicate }, () =>
    done(),
  );
}
