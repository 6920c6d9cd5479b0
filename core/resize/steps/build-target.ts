import { targetSettings } from "../../../definition/target/settings.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import type { Job } from "../job/job.ts";
import type { JobWithTarget } from "../job/needs.ts";
import { actOnce, ask, done, fail, firstOf, type Outcome } from "../job/outcome.ts";
import { awaitFigures, awaitStarted } from "./await-copies.ts";
import { reportProgress } from "./progress.ts";

/** What every way of creating a target is told. */
export type NewTarget = Omit<RequestOf<"resizeIndex">, "kind" | "source">;

export function failIfTargetNameTaken({ targetNameTaken, plan }: Job): Outcome | undefined {
  return targetNameTaken ? fail("TargetTaken", `Somebody else has created an index named ${plan.target}`) : undefined;
}

/** The step CreateTarget, in which the method gives only the call. */
export function createTarget(job: Job, create: (newTarget: NewTarget) => Outcome): Outcome {
  const { plan, marker, target, seed, sources, edition } = job;
  if (target) return done({ targetUuid: target.uuid });
  // A seed is younger than its source, whose age the target has to keep.
  const ageOf = seed && sources[0] ? refOf(sources[0]) : undefined;
  return (
    failIfTargetNameTaken(job) ??
    create({ target: plan.target, marker, settings: targetSettings(job).create, ageOf, edition })
  );
}

export function mergeSegments(job: JobWithTarget): Outcome {
  const segments = job.spec.target?.forceMergeSegments ?? 1;
  return ask(job, "forceMerge", { index: refOf(job.target), segments }, ({ finished }) => {
    if (finished) return done();
    return reportProgress("Merging", `Merging each shard of ${job.target.name} down to ${segments} segments`);
  });
}

export function addReplicas(job: JobWithTarget): Outcome {
  const settings = targetSettings(job).replicate;
  return actOnce(job, "updateSettings", { index: refOf(job.target), settings }) ?? done();
}

/** It also waits for the sources' figures, since only with those can the guards confirm that they took no write. */
export function awaitReplicas(job: JobWithTarget): Outcome {
  return (
    awaitStarted(job, job.target, "replicas") ?? firstOf(job.sources, (source) => awaitFigures(job, source)) ?? done()
  );
}
