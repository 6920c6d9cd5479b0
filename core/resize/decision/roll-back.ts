import { OPERATION_DEADLINE_MS } from "../../../engine-sidecar/contract/operations.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { isActive, primariesOf, sum } from "../job/copies.ts";
import {
  editionOf,
  foreignAliases,
  keepersOf,
  referenceCounts,
  type Job,
  type JobWithTarget,
  type Source,
} from "../job/job.ts";
import { act, ask, firstOf, replyTo, wait, type Outcome } from "../job/outcome.ts";
import {
  HIDDEN,
  liftObstacle,
  originalSetting,
  restoreSettings,
  restoreSource,
  WRITE_BLOCK,
} from "../job/source-settings.ts";
import { explained } from "../steps/await-copies.ts";
import { dropTemplateAliases } from "../steps/build-target.ts";
import { isAt, SWITCHES, SWITCHING } from "../steps/names.ts";
import { awaitPause, dropTicket } from "../transfers/online/pause.ts";
import { removeSeed } from "../transfers/online/seeds/clone.ts";

/** A sidecar gives up on a call after its deadline, and the engine drops a change that has queued for 30 s. */
const LONGEST_SWITCH_MS = OPERATION_DEADLINE_MS + 30_000;

function discarding(job: JobWithTarget): ReturnType<typeof act<"discardTarget">> {
  // They copy documents that the source may have deleted since, and take out again what others write.
  const hasRounds = job.spec.online !== undefined && isAt(job.status, ["CatchUp", ...SWITCHING]);
  return act("discardTarget", {
    target: refOf(job.target),
    tombstone: job.tombstone,
    sources: keepersOf(job),
    copiedSeqNos: hasRounds ? undefined : job.method.copiedSeqNos(job),
    mostDocuments:
      job.method.indexesAnew && !hasRounds && !job.spec.target?.mappings ? sum(referenceCounts(job)) : undefined,
    edition: editionOf(job),
  });
}

/** Why a target must outlive the rollback. The sidecar's gate has the last word, and may know more than shows here. */
export function reasonToKeepTarget(job: Job): string | undefined {
  const { target, lostSources } = job;
  if (!target) return undefined;
  if (lostSources.length > 0 && !target.neverStarted)
    return `${target.name} is kept, hidden, because it may hold the only copy of ${lostSources.join(", ")}`;
  const users = [...foreignAliases(job), ...(target.dataStream ? [target.dataStream.name] : [])];
  if (users.length > 0) return `${target.name} is kept, because it is in use by ${users.join(", ")}`;
  return replyTo(job, "discardTarget", discarding({ ...job, target }).action.request)?.kept;
}

/** Until the marker is gone, a switch that is still on its way could land after the source has taken writes again. */
function maySwitchYet({ status, target, marker, now }: Job): boolean {
  const hasMarker = target?.aliases.includes(marker) ?? false;
  return isAt(status, SWITCHES) && hasMarker && now - Date.parse(status.stepTime ?? "") < LONGEST_SWITCH_MS;
}

function dropBridge(source: Source): Outcome | undefined {
  const isBack = source.settings[HIDDEN] === originalSetting(source, HIDDEN);
  return isBack && source.aliases.includes(source.bridge)
    ? act("removeAlias", { index: refOf(source), alias: source.bridge, fade: true })
    : undefined;
}

function giveSourcesBack(job: Job): (Outcome | undefined)[] {
  if (maySwitchYet(job)) return [];
  // By themselves, so that no other setting can delay them.
  const urgent = job.sources.map((source) => restoreSettings(source, [WRITE_BLOCK, HIDDEN]));
  return [...urgent, ...job.sources.flatMap((source) => [restoreSource(source), dropBridge(source)])];
}

function stopCopy(job: Job): Outcome | undefined {
  if (!job.method.indexesAnew || !isAt(job.status, ["CreateTarget", "StartPrimaries", "RaiseTerms", "CopyDocuments"]))
    return undefined;
  return ask(job, "cancelCopy", { marker: job.marker }, ({ stopped }) =>
    stopped ? undefined : wait("StoppingCopy", "Waiting for the reindex to stop"),
  );
}

function stopRounds(job: Job): Outcome | undefined {
  const { spec, status, plan } = job;
  const target = { name: plan.target, uuid: status.targetUuid ?? "" };
  return spec.online && isAt(status, ["CatchUp", ...SWITCHING])
    ? ask(job, "endCatchUp", { target }, () => undefined)
    : undefined;
}

function awaitSources(job: JobWithTarget): Outcome | undefined {
  const { target, sources } = job;
  if (target.neverStarted) return undefined;
  return firstOf(sources, (source) => {
    const away = primariesOf(source).find((copy) => !isActive(copy));
    const cause = `${target.name} may hold the only copy of some documents, so it is kept until the source is back`;
    return (
      away &&
      explained(job, source, away, undefined, (why) => wait("SourceUnavailable", `${cause}. Waiting for ${why}`))
    );
  });
}

function removeTarget(job: JobWithTarget): Outcome | undefined {
  const { target, marker, tombstone } = job;
  const index = refOf(target);
  const hasMarker = target.aliases.includes(marker);
  const aliases = dropTemplateAliases(job) ?? dropTicket(job);
  if (!hasMarker && !aliases && reasonToKeepTarget(job)) return undefined;
  const obstacle = liftObstacle(target);
  if (obstacle) return obstacle;
  if (hasMarker) return act("withdrawMarker", { target: index, marker, tombstone });
  return aliases ?? stopCopy(job) ?? awaitSources(job) ?? discarding(job);
}

/**
 * What is left to undo, the most urgent first. No entry waits for another, so one that fails delays nothing. Each pass
 * starts again from the top, so a call that was still on its way when the rollback began is undone too.
 */
export function rollBack(job: Job): (Outcome | undefined)[] {
  return [
    ...giveSourcesBack(job),
    job.target && removeTarget({ ...job, target: job.target }),
    stopCopy(job),
    stopRounds(job),
    removeSeed(job),
    awaitPause(job),
  ];
}
