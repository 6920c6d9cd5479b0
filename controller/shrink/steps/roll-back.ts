import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { isActive, primariesOf } from "../copies.ts";
import type { Job } from "../job.ts";
import { act, ask, firstOf, wait, type Outcome } from "../outcome.ts";
import { restoreSource } from "../source-settings.ts";
import { dropTemplateAliases } from "./build-target.ts";

/** Why a target must outlive the rollback. */
export function reasonToKeepTarget({ target, lostSources, tombstone, marker }: Job): string | undefined {
  if (!target) return undefined;
  if (lostSources.length > 0 && primariesOf(target).some(isActive))
    return `${target.name} is kept, hidden, because it may hold the only copy of ${lostSources.join(", ")}`;
  const users = [
    ...target.aliases.filter((alias) => alias !== marker && alias !== tombstone),
    ...(target.dataStream ? [target.dataStream.name] : []),
  ];
  return users.length > 0 ? `${target.name} is kept, because it is in use by ${users.join(", ")}` : undefined;
}

/**
 * In order. Each pass starts again from the top, so a call that was still on its way when the rollback began, such as
 * the one that creates the target, is undone too.
 */
const UNDO: ((job: Job) => Outcome | undefined)[] = [
  // First, so that a switch that is still on its way can't happen once the source takes writes again.
  ({ target, marker, tombstone }) =>
    target?.aliases.includes(marker) ? act("withdrawMarker", { target: refOf(target), marker, tombstone }) : undefined,
  ({ sources }) => firstOf(sources, (source) => restoreSource(source)),
  ({ sources }) =>
    firstOf(sources, (source) =>
      source.aliases.includes(source.bridge)
        ? act("removeAlias", { index: refOf(source), alias: source.bridge })
        : undefined,
    ),
  (job) =>
    job.status.step === "CopyDocuments"
      ? ask(job, "cancelCopy", { marker: job.marker }, ({ stopped }) =>
          stopped ? undefined : wait("StoppingCopy", "Waiting for the reindex to stop"),
        )
      : undefined,
  (job) => job.target && dropTemplateAliases({ ...job, target: job.target }),
  (job) =>
    job.target && !reasonToKeepTarget(job)
      ? act("discardTarget", { target: refOf(job.target), tombstone: job.tombstone })
      : undefined,
];

/** `undefined` once all is as it was found. */
export function rollBack(job: Job): Outcome | undefined {
  return firstOf(UNDO, (undo) => undo(job));
}
