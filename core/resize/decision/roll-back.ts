import { HIDDEN, WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { OPERATION_DEADLINE_MS, type RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import { isActive, primariesOf, usersOf } from "../job/copies.ts";
import type { Job } from "../job/job.ts";
import type { JobWithTarget } from "../job/needs.ts";
import { act, firstOf, replyTo, wait, type Outcome } from "../job/outcome.ts";
import { sourcesAsCopied } from "../job/references.ts";
import { liftBlockOnDeletion, restoreAllSettings, restoreSettings } from "../job/source-settings.ts";
import type { Parts } from "../parts.ts";
import { isAt, SWITCH_STEPS } from "../step-table.ts";
import { explainCopy } from "../steps/await-copies.ts";
import { foreignAliases } from "../steps/switch.ts";

/** A sidecar gives up on a call after its deadline, and the engine drops a change that has queued for 30 s. */
const LONGEST_SWITCH_MS = OPERATION_DEADLINE_MS + 30_000;

/** Until the marker is gone, a switch that is still on its way could land after the source has taken writes again. */
function maySwitchYet(job: Job): boolean {
  const hasMarker = job.target?.aliases.includes(job.marker) ?? false;
  return isAt(job, SWITCH_STEPS) && hasMarker && job.msInStep < LONGEST_SWITCH_MS;
}

function giveSourcesBack(job: Job, { cutover }: Parts): (Outcome | undefined)[] {
  if (maySwitchYet(job)) return [];
  return [
    // These two go in a call of their own, so that no other setting can delay them.
    ...job.sources.map((source) => restoreSettings(source, [WRITE_BLOCK, HIDDEN])),
    ...job.sources.map((source) => restoreAllSettings(source)),
    ...(cutover.undo?.(job) ?? []),
  ];
}

function discardRequest(job: JobWithTarget, { method, transfer }: Parts): RequestOf<"discardTarget"> {
  // Rounds copy documents that the source may have deleted since, and take out again what others write.
  const extent = isAt(job, transfer.writesToTargetDuring) ? {} : method.extentOfCopy(job);
  const { tombstone, edition } = job;
  return { target: refOf(job.target), tombstone, sources: sourcesAsCopied(job), ...extent, edition };
}

/** The sidecar has the last word on a deletion, and may know more than shows here. */
function reasonToKeepTarget(job: JobWithTarget, parts: Parts): string | undefined {
  const { target, lostSources } = job;
  if (parts.method.keepTarget) return parts.transfer.reasonToKeepTarget?.(job);
  if (lostSources.length > 0 && !target.neverStarted)
    return `${target.name} is kept, hidden, because it may hold the only copy of ${lostSources.join(", ")}`;
  const users = usersOf({ ...target, aliases: foreignAliases(job) });
  if (users.length > 0) return `${target.name} is kept, because it is in use by ${users.join(", ")}`;
  return parts.transfer.reasonToKeepTarget?.(job) ?? replyTo(job, "discardTarget", discardRequest(job, parts))?.kept;
}

function awaitSources(job: JobWithTarget): Outcome | undefined {
  const { target, sources } = job;
  if (target.neverStarted) return undefined;
  const cause = `${target.name} may hold the only copy of some documents, so it is kept until the source is back`;
  return firstOf(sources, (source) => {
    const away = primariesOf(source).find((copy) => !isActive(copy));
    if (!away) return undefined;
    return explainCopy(job, source, away, (why) => wait("SourceUnavailable", `${cause}. Waiting for ${why}`));
  });
}

function removeTarget(job: JobWithTarget, parts: Parts): Outcome | undefined {
  const { target, marker, tombstone } = job;
  const { method, transfer } = parts;
  // Even a target that is kept loses the aliases by which a late call could make it take over.
  const dropAlias = target.aliases.includes(marker)
    ? act("withdrawMarker", { target: refOf(target), marker, tombstone })
    : (method.dropTargetAlias?.(job) ?? transfer.dropTargetAlias?.(job));
  if (method.keepTarget) return dropAlias ?? method.keepTarget.undo(job);
  if (!dropAlias && reasonToKeepTarget(job, parts)) return undefined;
  const stopFilling = method.undo?.(job).find((outcome) => outcome !== undefined);
  return (
    liftBlockOnDeletion(target) ??
    dropAlias ??
    stopFilling ??
    awaitSources(job) ??
    act("discardTarget", discardRequest(job, parts))
  );
}

/**
 * What is left to undo, the most urgent first. Each pass starts again from the top, so a call that was still on its way
 * when the rollback began is undone too.
 */
export function leftToUndo(job: Job, parts: Parts): (Outcome | undefined)[] {
  const { target } = job;
  return [
    ...giveSourcesBack(job, parts),
    target ? removeTarget({ ...job, target }, parts) : undefined,
    ...(parts.method.undo?.(job) ?? []),
    ...(parts.transfer.undo?.(job) ?? []),
  ];
}

/** Why the indices that a finished rollback has left could not be deleted. */
export function reasonsToKeep(job: Job, parts: Parts): string[] {
  const { target } = job;
  const ofTarget = target ? reasonToKeepTarget({ ...job, target }, parts) : undefined;
  return [ofTarget, parts.transfer.ownIndex?.reasonToKeep(job)].filter((reason) => reason !== undefined);
}
