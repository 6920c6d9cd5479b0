import { OPERATION_DEADLINE_MS } from "../../../engine-sidecar/contract/operations.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { isActive, primariesOf, sum } from "../job/copies.ts";
import { editionOf, referenceCounts, type Job, type JobWithTarget, type Source } from "../job/job.ts";
import { act, ask, firstOf, replyTo, wait, type Outcome } from "../job/outcome.ts";
import { HIDDEN, originalSetting, restoreSettings, restoreSource, WRITE_BLOCK } from "../job/source-settings.ts";
import { explained } from "./await-copies.ts";
import { dropTemplateAliases } from "./build-target.ts";
import { isAt } from "./names.ts";

/** A sidecar gives up on a call after its deadline, and the engine drops a change that has queued for 30 s. */
const LONGEST_SWITCH_MS = OPERATION_DEADLINE_MS + 30_000;

/** Each of these keeps the target from being inspected or deleted. A full disk sets the first. */
const OBSTACLES = ["read_only_allow_delete", "read_only", "metadata", "read"].map((block) => `index.blocks.${block}`);

function discarding(job: JobWithTarget): ReturnType<typeof act<"discardTarget">> {
  return act("discardTarget", {
    target: refOf(job.target),
    tombstone: job.tombstone,
    sources: (job.status.sources ?? []).map(({ name, uuid, reference }) => ({
      name,
      uuid,
      maxSeqNos: reference?.maxSeqNos ?? [],
      histories: reference?.histories,
    })),
    copiedSeqNos: job.method.copiedSeqNos(job),
    mostDocuments: job.method.indexesAnew ? sum(referenceCounts(job)) : undefined,
    edition: editionOf(job),
  });
}

/** Why a target must outlive the rollback. The sidecar's gate has the last word, and may know more than shows here. */
export function reasonToKeepTarget(job: Job): string | undefined {
  const { target, lostSources, tombstone, marker } = job;
  if (!target) return undefined;
  if (lostSources.length > 0 && !target.neverStarted)
    return `${target.name} is kept, hidden, because it may hold the only copy of ${lostSources.join(", ")}`;
  const users = [
    ...target.aliases.filter((alias) => alias !== marker && alias !== tombstone),
    ...(target.dataStream ? [target.dataStream.name] : []),
  ];
  if (users.length > 0) return `${target.name} is kept, because it is in use by ${users.join(", ")}`;
  return replyTo(job, "discardTarget", discarding({ ...job, target }).action.request)?.kept;
}

/** Until the marker is gone, a switch that is still on its way could land after the source has taken writes again. */
function maySwitchYet({ status, target, marker, now }: Job): boolean {
  const hasMarker = target?.aliases.includes(marker) ?? false;
  return isAt(status, ["Switch"]) && hasMarker && now - Date.parse(status.stepTime ?? "") < LONGEST_SWITCH_MS;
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
  if (!job.method.indexesAnew || !isAt(job.status, ["CreateTarget", "StartPrimaries", "CopyDocuments"]))
    return undefined;
  return ask(job, "cancelCopy", { marker: job.marker }, ({ stopped }) =>
    stopped ? undefined : wait("StoppingCopy", "Waiting for the reindex to stop"),
  );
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
  const aliases = dropTemplateAliases(job);
  if (!hasMarker && !aliases && reasonToKeepTarget(job)) return undefined;
  // The engine lifts such a block only in a request of its own.
  const obstacle = OBSTACLES.find((key) => target.settings[key] === "true");
  if (obstacle) return act("updateSettings", { index, settings: { [obstacle]: null } });
  if (hasMarker) return act("withdrawMarker", { target: index, marker, tombstone });
  return aliases ?? stopCopy(job) ?? awaitSources(job) ?? discarding(job);
}

/**
 * What is left to undo, the most urgent first. No entry waits for another, so one that fails delays nothing. Each pass
 * starts again from the top, so a call that was still on its way when the rollback began is undone too.
 */
export function rollBack(job: Job): (Outcome | undefined)[] {
  return [...giveSourcesBack(job), job.target && removeTarget({ ...job, target: job.target }), stopCopy(job)];
}
