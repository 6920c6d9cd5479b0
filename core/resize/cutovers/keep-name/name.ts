import { valueOf } from "../../../../definition/index-settings.ts";
import { settingDifferences } from "../../../../definition/target/expected-settings.ts";
import { settingsPatch, type IndexState, type SettingsPatch } from "../../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { RequestOf } from "../../../../engine-sidecar/contract/operations.ts";
import type { Source } from "../../job/facts.ts";
import { streamOf } from "../../job/job.ts";
import { act, actOnce, done, replyTo, type Outcome } from "../../job/outcome.ts";
import type { CloneJob } from "./clone-job.ts";

// Between the source's deletion and its clone, the name is an alias of the target. It is free only within the one call that
// makes the clone, and a template guards it against a write that comes just then.

export function guardName(job: CloneJob): Outcome {
  const permit = { strayMarker: job.strayMarker, permit: job.status.attempt ?? 0 };
  return (
    actOnce(job, "permitGuard", permit) ?? actOnce(job, "guardName", { ...permit, name: job.plan.target }) ?? done()
  );
}

export function unguardName(job: CloneJob): Outcome | undefined {
  return actOnce(job, "unguardName", { strayMarker: job.strayMarker });
}

/** Whether the index under the name was created by a write that the guard refused. */
export const hasStray = ({ namesake, strayMarker }: CloneJob): boolean =>
  namesake?.aliases.includes(strayMarker) ?? false;

/** The index of ours that has the name: the clone, or a stray. */
function occupantOf(job: CloneJob, holder: Source): RequestOf<"restoreNameAlias">["occupant"] {
  const { target: clone, namesake } = job;
  if (clone) return { uuid: clone.uuid, marker: job.marker, copiedSeqNos: holder.record.reference?.maxSeqNos ?? [] };
  if (!namesake || !hasStray(job)) return undefined;
  return { uuid: namesake.uuid, marker: job.strayMarker, copiedSeqNos: Array<number>(namesake.shards).fill(-1) };
}

function restoration(job: CloneJob, holder: Source): RequestOf<"restoreNameAlias"> {
  const { maxSeqNos = [], histories } = holder.record.reference ?? {};
  return {
    name: job.plan.target,
    holder: { ...refOf(holder), maxSeqNos, histories },
    occupant: occupantOf(job, holder),
  };
}

/** Why the name can't become an alias of the request's target again. */
export function reasonToLeaveName(job: CloneJob, holder: Source): string | undefined {
  if (job.namesake && !hasStray(job)) return `Somebody else has created an index named ${job.namesake.name}`;
  return replyTo(job, "restoreNameAlias", restoration(job, holder))?.kept;
}

/** The settings that others have changed on the clone, by its name. Those of the request's own stages do not count. */
function settingsChangedOn(job: CloneJob, clone: IndexState, holder: Source): SettingsPatch {
  const carried = settingsPatch.parse(job.status.carriedSettings ?? {});
  const atCreation = settingDifferences(job, "create", clone.settings);
  const keys = settingDifferences(job, "replicate", clone.settings).filter(
    (key) =>
      atCreation.includes(key) &&
      !key.startsWith("index.blocks.") &&
      valueOf(holder.settings, key) === valueOf(carried, key),
  );
  return Object.fromEntries(keys.map((key) => [key, clone.settings[key] ?? null]));
}

/** Before a clone is deleted, the target is given the fields and settings that others have given the clone. */
function carryBack(job: CloneJob, holder: Source): Outcome | undefined {
  const { target: clone } = job;
  if (!clone) return undefined;
  const settings = settingsChangedOn(job, clone, holder);
  const digest = clone.mappingDigest;
  const mapping = digest === holder.mappingDigest ? undefined : { digest };
  if (!mapping && Object.keys(settings).length === 0) return undefined;
  return actOnce(job, "carryOver", { source: refOf(clone), target: refOf(holder), settings, mapping, aliases: [] });
}

/** Makes the name an alias of the request's target again. It is `undefined` once it is one, or if it can't be. */
export function restoreNameAlias(job: CloneJob, holder: Source): Outcome | undefined {
  if (reasonToLeaveName(job, holder)) return undefined;
  const request = restoration(job, holder);
  const isAsWanted = holder.aliases.includes(request.name) || streamOf(job) !== undefined;
  if (!request.occupant && isAsWanted) return undefined;
  return carryBack(job, holder) ?? act("restoreNameAlias", request);
}
