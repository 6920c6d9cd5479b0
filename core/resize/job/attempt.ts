import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import { attemptAliasOf, type Attempt } from "../../../engine-sidecar/contract/attempt.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { Action, RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import { streamOf, type Job } from "./job.ts";
import { actionOf } from "./outcome.ts";

// Every change reaches an index through a hidden alias with the number of the present attempt. A new attempt begins
// whenever a call of the old one may still be on its way, and takes the old aliases away, so the engine refuses that call.

type AliasChange = RequestOf<"renewAttempt">["indices"][number];

/** Which aliases the indices are to be left with: those of the present attempt, at most those, or none. */
export type WantedAliases = "Present" | "NoOlder" | "None";

/** The number of the present attempt, or `undefined` for a request that has no attempts. */
const presentAttempt = ({ usesAttempts, status }: Job): number | undefined =>
  usesAttempts ? status.attempt : undefined;

/** What the status records to begin a new attempt. */
export function nextAttempt({ attempt }: ShrinkStatus): ShrinkStatus {
  return attempt === undefined ? {} : { attempt: attempt + 1 };
}

/**
 * The attempt to begin before anything else, if the stored one can't be trusted. A later one in the engine means that
 * another process has taken over, and then storing this one fails.
 */
export function overdueAttempt(job: Job, mayHaveLateCalls: boolean): number | undefined {
  const stored = presentAttempt(job);
  if (stored === undefined) return undefined;
  const inEngine = [...job.attemptAliases.values()].flat().map((alias) => Number(/\d+$/.exec(alias)?.[0]));
  const latest = Math.max(stored, ...inEngine);
  return mayHaveLateCalls || latest > stored ? latest + 1 : undefined;
}

function indicesOf({ sources, seed, target, clone, heir }: Job): IndexState[] {
  return [...sources, seed, target, clone, heir].filter((index) => index !== undefined);
}

/** A backing index of a data stream can have no alias, and neither can a target that is about to become one. */
function wantedAlias(job: Job, index: IndexState, attempt: number): string | undefined {
  // A target that has been replaced is a later request's to delete, and an alias would keep it from that.
  if (job.heir && index === job.target) return undefined;
  const isSwitchedTo =
    job.step === "SwitchToClone" ? index === job.clone : index === job.target && job.step === "Switch";
  const isJoiningStream = isSwitchedTo && streamOf(job) !== undefined;
  return index.dataStream || isJoiningStream ? undefined : attemptAliasOf(index.name, job.tag, attempt);
}

function aliasChange(job: Job, index: IndexState, attempt: number, wanted: WantedAliases): AliasChange | undefined {
  const found = job.attemptAliases.get(index.name) ?? [];
  const alias = wanted === "None" ? undefined : wantedAlias(job, index, attempt);
  const remove = found.filter((name) => name !== alias);
  const add = alias !== undefined && !found.includes(alias) ? alias : undefined;
  const isDue = remove.length > 0 || (add !== undefined && wanted === "Present");
  return isDue ? { index: refOf(index), remove, add } : undefined;
}

function renewal(job: Job, indices: AliasChange[]): Action {
  // The first call has no alias to go by. A request that has succeeded has a target, and that refuses it instead.
  const hasMadeNothing = !job.target && !job.targetNameTaken && !job.seed;
  const isFirst = hasMadeNothing && indices.every(({ remove }) => remove.length === 0);
  return actionOf("renewAttempt", { indices, unlessExists: isFirst ? job.plan.target : undefined });
}

/** The calls that bring the aliases to what is `wanted`. */
export function renewals(job: Job, wanted: WantedAliases): Action[] {
  const attempt = presentAttempt(job);
  if (attempt === undefined) return [];
  const changes = indicesOf(job)
    .map((index) => aliasChange(job, index, attempt, wanted))
    .filter((change) => change !== undefined);
  // A rollback makes one call for each index, so that an index which the engine won't change holds no other up.
  if (job.status.abort) return changes.map((change) => renewal(job, [change]));
  return changes.length > 0 ? [renewal(job, changes)] : [];
}

/** What goes with each call: the alias that each index has, and those with which the seed, the target and its clone are created. */
export function attemptOf(job: Job): Attempt | undefined {
  const attempt = presentAttempt(job);
  if (attempt === undefined) return undefined;
  const { tag, plan } = job;
  const aliases = new Map<string, string>();
  const clone = job.step === "CloneBack" ? job.records[0].name : undefined;
  for (const name of [plan.target, plan.seed, clone])
    if (name !== undefined) aliases.set(name, attemptAliasOf(name, tag, attempt));
  for (const index of indicesOf(job)) {
    const found = job.attemptAliases.get(index.name) ?? [];
    const alias = found.find((name) => name === wantedAlias(job, index, attempt)) ?? found[0];
    if (alias === undefined) aliases.delete(index.name);
    else aliases.set(index.name, alias);
  }
  return { tag, aliases: Object.fromEntries(aliases) };
}
