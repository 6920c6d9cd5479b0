import { changeableSettings } from "../../../../definition/index-settings.ts";
import { REVERT_STAMP } from "../../../../definition/reverted-settings.ts";
import { REPLICAS, WRITE_BLOCK, expandsReplicas } from "../../../../definition/setting-keys.ts";
import { isGateClosed, RETURN_RECORD } from "../../../../definition/target/closed-gate.ts";
import { isFenced } from "../../../../definition/target/fence.ts";
import { targetSettings } from "../../../../definition/target/settings.ts";
import { settingsPatch } from "../../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { hasAllCopies, primaryStats } from "../../job/copies.ts";
import type { Job } from "../../job/job.ts";
import type { JobWithTarget } from "../../job/needs.ts";
import { act, actOnce, done, restart, withRecord, type Outcome } from "../../job/outcome.ts";
import { stampOf } from "../../job/revert-stamp.ts";
import { awaitFigures, awaitStarted } from "../../steps/await-copies.ts";
import { applyStage, setOnTarget } from "../../steps/change-target.ts";
import { compareSettings } from "../../steps/compare-definition.ts";
import { foreignAliases } from "../../steps/switch.ts";
import { raiseTerms } from "../reindex/raise-terms.ts";

// A revert's target is the old index. It is taken out of retirement and, if the revert gives up, put back.

function addMarker({ target, marker }: JobWithTarget): Outcome | undefined {
  return target.aliases.includes(marker)
    ? undefined
    : act("addAlias", { index: refOf(target), alias: marker, hidden: true });
}

/**
 * An outdated conditional write could match a copy only under a primary term that the index in use has had too, as after a
 * restart. Raising the terms closes the index, and some writers drop an event on that error, so it is done only then.
 */
function sharesTerm({ target, plan: { revert } }: JobWithTarget): boolean {
  const inUse = revert?.primaryTerms ?? [];
  return (target.primaryTerms ?? []).some(
    (term, shard) => inUse.includes(term) || (term !== (revert?.oldTerms?.[shard] ?? 1) && term < Math.max(...inUse)),
  );
}

/** The step PrepareOldIndex. It leaves that blocked, with its replicas and with the settings that it is to have. */
export function prepareOldIndex(job: JobWithTarget): Outcome {
  if (!job.target.open) return raiseTerms(job);
  return (
    addMarker(job) ??
    compareSettings(job, "replicate") ??
    awaitStarted(job, job.target, "replicas") ??
    (sharesTerm(job) ? raiseTerms(job) : done())
  );
}

/** No replica recovers behind the fence, and a new primary may lack writes that were never acknowledged, and were copied. */
export function copiesKept({ plan: { revert }, sources: [source], target }: Job): Outcome | undefined {
  if (source && source.primaryTerms?.join() !== revert?.primaryTerms.join())
    return restart("NodeLost", `${source.name} lost a primary`);
  if (!target || !isFenced(target) || hasAllCopies(target, revert?.heldReplicas)) return undefined;
  return restart("NodeLost", `${target.name} lost a replica`);
}

/** The fence holds only while it asks for more replicas than have started, so a lower count needs a fresh start. */
export function fenceHolds(job: Job): Outcome | undefined {
  const { target, plan } = job;
  if (!target || isGateClosed(target)) return undefined;
  const held = plan.revert?.heldReplicas ?? 0;
  const started = target.replicas - (isFenced(target) ? held : 0);
  const wanted = Number(targetSettings(job).catchUp[REPLICAS]) - held;
  return wanted < started ? restart("ReplicasChanged", `${target.name} is to have fewer replicas`) : undefined;
}

/** Once the old index has the aliases, its writers are waiting for this. */
export function openFence(job: Job): Outcome | undefined {
  const { target } = job;
  return target && isFenced(target) ? applyStage({ ...job, target }, "open") : undefined;
}

function restoreFoundSettings({ target, plan }: JobWithTarget): Outcome | undefined {
  const found = settingsPatch.parse(plan.revert?.foundSettings ?? {});
  const keys = Object.keys({ ...changeableSettings(target.settings), ...found });
  // The engine chooses the count of an index that expands with the nodes.
  const expands = expandsReplicas(found);
  const restored = keys.filter(
    (key) => key !== REVERT_STAMP && key !== RETURN_RECORD && !(expands && key === REPLICAS),
  );
  return setOnTarget(target, Object.fromEntries(restored.map((key) => [key, found[key] ?? null])));
}

/** The stamp says that every write to the old index was a copy. Without it, nothing deletes or overwrites that index. */
function stampCopies(job: JobWithTarget): Outcome | undefined {
  const { target, status } = job;
  if (status.strandedWrites !== undefined) return undefined;
  const maxSeqNos = primaryStats(target)?.map(({ maxSeqNo }) => maxSeqNo);
  if (!maxSeqNos) return awaitFigures(job, target);
  return (
    // This waits for the copies that are still on their way.
    actOnce(job, "blockWrites", { index: refOf(target) }) ??
    setOnTarget(target, { [REVERT_STAMP]: stampOf(target.mappingDigest, maxSeqNos) })
  );
}

/** The block comes before the fence goes, so that the writes which wait at that are refused. */
function retire(job: JobWithTarget): Outcome | undefined {
  const { target } = job;
  if (!target.open) return act("reopenIndex", { index: refOf(target), primaryTerms: target.primaryTerms ?? [] });
  // Somebody has deleted the index in use during a hold, and its writers have stayed here.
  if (job.sources.length === 0 && foreignAliases(job).length > 0) return restoreFoundSettings(job);
  return setOnTarget(target, { [WRITE_BLOCK]: "true" }) ?? restoreFoundSettings(job) ?? stampCopies(job);
}

/** In a rollback, once no switch can arrive any more. It is `undefined` when the old index is a retained source again. */
export function retainAgain(job: JobWithTarget): Outcome | undefined {
  const { target, tombstone } = job;
  const dropTombstone = act("removeAlias", { index: refOf(target), alias: tombstone });
  const next = retire(job) ?? (target.aliases.includes(tombstone) ? dropTombstone : undefined);
  // Without the tombstone, the engine would show the same as after a switch.
  return next && withRecord({ switchWithdrawn: true }, next);
}
