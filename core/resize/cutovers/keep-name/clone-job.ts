import type { CloneBack, ShrinkStatus } from "../../../../crds/shrink-status.ts";
import { CREATION_DATE } from "../../../../definition/age.ts";
import { WRITE_BLOCK } from "../../../../definition/setting-keys.ts";
import { targetSettings } from "../../../../definition/target/settings.ts";
import type { Source } from "../../job/facts.ts";
import type { Job } from "../../job/job.ts";
import { strayMarkerName } from "../../job/names.ts";
import { failForLackOf, type JobWithTarget } from "../../job/needs.ts";
import type { Outcome } from "../../job/outcome.ts";
import { CLONE } from "../../methods/clone.ts";

// Cloning the target back is a small request of its own, whose source is the target and whose target has the old name. This
// file presents it as such a job, so that it can use the steps that every request has.

/** In this job, `sources` holds the request's target, and `target` is the clone. */
export interface CloneJob extends Job {
  /** What the status holds of it. */
  cloneBack: CloneBack;
  strayMarker: string;
}

/** The block, the visibility and the lifecycle policy that are due to whichever of the target and its clone stays. */
function finalSettings(job: Job): { key: string; value?: string }[] {
  const { unblock, reveal, lifecycle } = targetSettings({ ...job, cutover: { replacesSource: true } });
  const settings = { [WRITE_BLOCK]: unblock[WRITE_BLOCK], ...reveal, ...lifecycle };
  return Object.entries(settings).map(([key, value]) => ({ key, value: value?.toString() }));
}

/** What the status records after the switch, while the source can still be read. */
export function beginCloneBack(job: JobWithTarget): ShrinkStatus {
  const { target, sources, records } = job;
  const { name, uuid, shards } = target;
  const { dataStream, wildcardAlias } = records[0];
  return {
    cloneBack: {
      sources: [{ name, uuid, shards, dataStream, wildcardAlias, originalSettings: finalSettings(job) }],
      keepsCreationDate: target.settings[CREATION_DATE] === sources[0]?.settings[CREATION_DATE],
    },
  };
}

/** It is `undefined` until the status has what `beginCloneBack` gave. */
export function cloneJobOf(job: Job): CloneJob | undefined {
  const { cloneBack } = job.status;
  const record = cloneBack?.sources[0];
  if (!cloneBack || !record?.wildcardAlias) return undefined;
  const { name } = job.records[0];
  const { wildcardAlias } = record;
  const { targetUuid, verification, switchTime, carriedSettings } = cloneBack;
  const sources: Source[] = job.target ? [{ ...job.target, record, wildcardAlias }] : [];
  return {
    ...job,
    cloneBack,
    strayMarker: strayMarkerName(job.tag, name),
    spec: { ...job.spec, target: undefined },
    status: { ...job.status, sources: [record], targetUuid, verification, switchTime, carriedSettings },
    plan: { ...job.plan, target: name, tokenLimits: undefined },
    method: CLONE,
    cutover: { ...job.cutover, clonesBack: false },
    records: [record],
    sources,
    frozen: sources,
    lostSources: job.target ? [] : [record.name],
    target: job.clone,
    marker: job.cloneMarker,
    bridges: [wildcardAlias],
  };
}

/** What a step of the clone's job records of the tries at it. */
export function noteTry({ cloneBack }: CloneJob, news: Pick<CloneBack, "tries" | "tryTime" | "setback">): ShrinkStatus {
  return { cloneBack: { ...cloneBack, ...news } };
}

const OWN_FIELDS = ["sources", "targetUuid", "verification", "switchTime", "carriedSettings"] as const;

/** The outcome of a step of the clone's job, with its record put where the request's status has it. */
export function asRequestOutcome(job: Job, { cloneBack }: CloneJob, outcome: Outcome): Outcome {
  const { record = {} } = outcome;
  const own = Object.fromEntries(OWN_FIELDS.filter((key) => key in record).map((key) => [key, record[key]]));
  const translated: ShrinkStatus = { cloneBack: { ...(record.cloneBack ?? cloneBack), ...own } };
  if (record.progress) translated.progress = record.progress;
  if (record.plan) translated.plan = { ...job.plan, notices: record.plan.notices };
  return { ...outcome, record: translated };
}

/** Wraps a step or a guard that works on the clone's job. */
export function inCloneJob<Result extends Outcome | undefined>(
  run: (job: CloneJob) => Result,
): (job: Job) => Outcome | Result {
  return (job) => {
    const cloneJob = cloneJobOf(job);
    if (!cloneJob) return failForLackOf("cloneBack", job);
    const outcome = run(cloneJob);
    return outcome ? asRequestOutcome(job, cloneJob, outcome) : outcome;
  };
}
