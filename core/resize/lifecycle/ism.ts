import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import type { AliasChange, IsmJob, IsmPolicy } from "../../../engine-sidecar/contract/lifecycle.ts";
import { postpone, refuse, type Problem } from "../checks/problem.ts";
import { newShardCount, refuseMixedPolicies, type Handover, type Judgement } from "./judgement.ts";

type State = IsmPolicy["states"][number];

/** ISM can start an index in any state, but only at its first action. These do no harm when they run again, but see below for `alias`. */
const REPEATABLE =
  "alias allocation force_merge index_priority notification open read_only read_write replica_count rollover snapshot".split(
    " ",
  );

/**
 * The engine refuses a call that changes no alias, or misses one that must exist. A pattern could take the old name from the
 * target, and the write index that an alias had then may have a successor by now.
 */
function canChangeAliasesAgain(changes: AliasChange[], rolledOver: boolean): boolean {
  const removals = changes.filter(({ kind }) => kind === "remove");
  if (removals.length > 0 && removals.length === changes.length) return false;
  if (removals.some(({ mustExist, aliases }) => mustExist || aliases.some(isPattern))) return false;
  return !rolledOver || !changes.some(({ isWriteIndex }) => isWriteIndex);
}

const isPattern = (alias: string): boolean => alias.includes("*") || alias === "_all";

/** The first of the actions that the source has run in this state which must not run again. */
function unrepeatableAction({ actions, aliasChanges = [] }: State, { action, rolledOver }: IsmJob): string | undefined {
  const done = actions.slice(0, action?.name === "transition" ? undefined : action?.position);
  return done.find((name, at) => {
    const changes = aliasChanges.filter(({ position }) => position === at);
    return !REPEATABLE.includes(name) || !canChangeAliasesAgain(changes, rolledOver);
  });
}

/** The conditions of a transition that the target meets no sooner than its source would. */
function keptConditions({ isCombined, rolledOver }: { isCombined: boolean; rolledOver: boolean }): string[] {
  return [
    "cron",
    "min_index_age",
    "min_state_age",
    ...(isCombined ? [] : ["min_doc_count", "min_size"]),
    // Nobody can give an index the record of a rollover, without which ISM fails this condition for good.
    ...(rolledOver ? [] : ["min_rollover_age"]),
  ];
}

/** The state of this name, and every one that can follow it. */
function statesFrom({ states }: IsmPolicy, name: string | undefined): State[] {
  const reached = new Set(states.filter((state) => state.name === name));
  for (const { transitions } of reached)
    for (const next of states) if (transitions.some(({ to }) => to === next.name)) reached.add(next);
  return [...reached];
}

/** An index is idle while it waits for a transition, or to be large or old enough to roll over. */
function activityOf({ index, state, action, hasFailed, rolledOver }: IsmJob): string | undefined {
  if (hasFailed)
    return `${index} has failed in ISM. See _plugins/_ism/explain for the cause, and then use _plugins/_ism/retry`;
  if (state === undefined || !action) return `${index} is about to enter a state of its ISM policy`;
  return action.name === "transition" || (action.name === "rollover" && !rolledOver)
    ? undefined
    : `${index} is in the middle of ISM's action ${action.name}, in the state ${state}`;
}

/** `ahead` are the states that the target would go through, and `kept` the conditions that would hold for it in time. */
function obstacleTo(job: IsmJob, ahead: State[], kept: string[]): Problem | undefined {
  const { index, policy, isOutdated } = job;
  if (isOutdated)
    return postpone(
      `${index} runs an earlier version of the ISM policy ${policy}, and the target would get the latest. Bring it up to date with _plugins/_ism/change_policy`,
    );
  const [state] = ahead;
  if (job.state !== state?.name) {
    if (ahead.some(({ name }) => name === job.state)) return undefined;
    return refuse(
      `The sources have taken different ways through the ISM policy ${policy}: ${state?.name ?? ""} and ${job.state ?? ""}`,
    );
  }

  const advice = `Change the policy, or take ${index} out of it and give the target one yourself`;
  const harmful = state && unrepeatableAction(state, job);
  if (harmful)
    return refuse(`The ISM policy ${policy} would run its action ${harmful} a second time, on the target. ${advice}`);
  const conditions = ahead.flatMap(({ transitions }) => transitions).flatMap((transition) => transition.conditions);
  const lost = conditions.find((condition) => !kept.includes(condition));
  if (!lost) return undefined;
  return refuse(
    `The ISM policy ${policy} goes by ${lost}, which would not hold for the target when it should. ${advice}`,
  );
}

/**
 * ISM's own shrink makes a copy under another name, and leaves the index to later actions. It fails if it can't lower the
 * count, except that it passes over an index of one shard.
 */
function judgeLaterShrink(policy: string, definition: IsmPolicy, ahead: State[], count?: number): Judgement {
  const state = ahead.find(({ shrinks = [] }) => shrinks.length > 0);
  const [shrink] = state?.shrinks ?? [];
  if (!state || !shrink || count === undefined) return {};
  const shrinks = `The ISM policy ${policy} shrinks the index in its state ${state.name}`;
  const advice = `Set shards to more than ${shrink.shards ?? 1}, or leave the shrink to that policy`;
  if (count === 1) {
    const deletes = statesFrom(definition, state.name).some(({ actions }) => actions.includes("delete"));
    const harm = `${shrinks}. With one shard it would make no shrunken index, and later it would delete the only copy`;
    return deletes ? { problem: refuse(`${harm}. ${advice}`) } : {};
  }
  if (count <= (shrink.shards ?? 0))
    return { problem: refuse(`${shrinks}, and would fail there with an index of ${count} shards. ${advice}`) };
  const bySize = `${shrinks}, and will fail there unless its max_shard_size allows fewer than ${count} shards`;
  return { notices: shrink.isBySize ? [bySize] : [] };
}

export function judgeIsm(handover: Handover, all: IsmJob[]): Judgement {
  const { cutover, sources } = handover;
  const jobs = all.filter(({ isComplete }) => !isComplete);
  const activity = jobs.map(activityOf).find((found) => found !== undefined);
  const busy = activity ? postpone(activity) : undefined;
  const [first] = jobs;
  if (!first || !cutover.replacesSource) return { problem: busy, lifecycle: { manager: "ISM" } };

  const { policy, definition } = first;
  const jobOf = ({ name }: IndexState): IsmJob | undefined => jobs.find(({ index }) => index === name);
  const unfit = refuseMixedPolicies(sources.map((source) => jobOf(source)?.policy)) ?? busy;
  if (unfit) return { problem: unfit };
  if (!definition)
    return {
      problem: refuse(`The ISM policy ${policy} of ${first.index} was deleted, so the target can't be given it`),
    };

  // The source that has the most still to come is the one whose documents are due last.
  const ahead = jobs.map(({ state }) => statesFrom(definition, state)).reduce((a, b) => (b.length > a.length ? b : a));
  const rolledOver = sources.every((source) => source.rolledOverAt !== undefined || jobOf(source)?.rolledOver);
  const kept = keptConditions({ isCombined: sources.length > 1, rolledOver });
  const stage = ahead[0]?.name;
  const later = judgeLaterShrink(policy, definition, ahead, newShardCount(handover));
  return {
    problem: jobs.map((job) => obstacleTo(job, ahead, kept)).find((problem) => problem !== undefined) ?? later.problem,
    lifecycle: { manager: "ISM", policy, stage, firstStage: definition.firstState, rolledOver },
    notices: [
      `The target enters the ISM state ${stage ?? ""} anew, so it may move on later than its source would have`,
      ...(later.notices ?? []),
    ],
  };
}
