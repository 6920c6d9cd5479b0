import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import { attemptAliasOf, type Attempt } from "../../../engine-sidecar/contract/attempt.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { Action } from "../../../engine-sidecar/contract/operations.ts";
import { hasAttempts, streamOf, type Job } from "./job.ts";
import { act } from "./outcome.ts";
import { isAt } from "../steps/names.ts";

// Every change reaches an index through a hidden alias with the number of the present attempt. A new attempt begins
// whenever a call of the old one may still be on its way, and takes the old aliases away, so the engine refuses that call.

/** What the status records to begin a new attempt. */
export function nextAttempt({ attempt }: ShrinkStatus): ShrinkStatus {
  return attempt === undefined ? {} : { attempt: attempt + 1 };
}

/**
 * The attempt to begin before anything else, if the stored one can't be trusted. A later one in the engine means that another
 * process has taken over, and then storing this fails.
 */
export function overdueAttempt(job: Job, mayHaveLateCalls = false): number | undefined {
  const { attempt = 0 } = job.status;
  const numbers = [...job.attemptAliases.values()].flat().map((alias) => Number(/\d+$/.exec(alias)?.[0]));
  const latest = Math.max(attempt, ...numbers);
  return hasAttempts(job) && (mayHaveLateCalls || latest > attempt) ? latest + 1 : undefined;
}

const indicesOf = ({ sources, seed, target }: Job): IndexState[] =>
  [...sources, seed, target].filter((index) => index !== undefined);

/** A backing index of a data stream can have no alias, and neither can a target that is about to become one. */
function takesAliases(job: Job, index: IndexState): boolean {
  const isJoining = index === job.target && streamOf(job) !== undefined && isAt(job.status, ["Switch"]);
  return !index.dataStream && !isJoining;
}

function wantedAlias(job: Job, index: IndexState): string | undefined {
  return takesAliases(job, index) ? attemptAliasOf(index.name, job.tag, job.status.attempt ?? 0) : undefined;
}

/** Which aliases the indices are to be left with: those of the present attempt, at most those, or none. */
export type Wanted = "Present" | "NoOlder" | "None";

/**
 * The calls that bring the aliases to what is `wanted`. A rollback makes one for each index, so that an index which the
 * engine won't change holds no other up.
 */
export function renewals(job: Job, wanted: Wanted): Action[] {
  if (!hasAttempts(job)) return [];
  const changes = indicesOf(job).flatMap((index) => {
    const found = job.attemptAliases.get(index.name) ?? [];
    const alias = wanted === "None" ? undefined : wantedAlias(job, index);
    const remove = found.filter((name) => name !== alias);
    const add = alias !== undefined && !found.includes(alias) ? alias : undefined;
    const isDue = remove.length > 0 || (add !== undefined && wanted === "Present");
    return isDue ? [{ index: refOf(index), remove, add }] : [];
  });
  const groups = job.status.abort ? changes.map((change) => [change]) : [changes];
  return groups
    .filter((indices) => indices.length > 0)
    .map((indices) => {
      // The first call has no alias to go by. A request that has succeeded has a target, and that refuses it instead.
      const isFirst = !job.target && !job.targetNameTaken && indices.every(({ remove }) => remove.length === 0);
      return act("renewAttempt", { indices, unlessExists: isFirst && !job.seed ? job.plan.target : undefined }).action;
    });
}

/** What goes with each call: the alias that each index has, and those with which the seed and the target are created. */
export function attemptOf(job: Job): Attempt | undefined {
  if (!hasAttempts(job)) return undefined;
  const { tag, plan, status } = job;
  const aliases = new Map<string, string>();
  for (const name of [plan.target, plan.seed])
    if (name !== undefined) aliases.set(name, attemptAliasOf(name, tag, status.attempt ?? 0));
  for (const index of indicesOf(job)) {
    const found = job.attemptAliases.get(index.name) ?? [];
    const alias = found.find((name) => name === wantedAlias(job, index)) ?? found[0];
    if (alias === undefined) aliases.delete(index.name);
    else aliases.set(index.name, alias);
  }
  return { tag, aliases: Object.fromEntries(aliases) };
}
