import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import type { IsmJob, IsmPolicy } from "../../../engine-sidecar/contract/lifecycle.ts";
import { postpone, refuse, type Problem } from "../checks/problem.ts";
import { refuseMixedPolicies, type Handover, type Judgement } from "./judgement.ts";

type State = IsmPolicy["states"][number];

/** ISM can start an index in any state, but only at its first action. These do no harm when they run again. */
const REPEATABLE =
  "alias allocation force_merge index_priority notification open read_only read_write replica_count rollover snapshot".split(
    " ",
  );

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
  const { index, policy, isOutdated, action } = job;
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
  const done = state?.actions.slice(0, action?.name === "transition" ? undefined : action?.position);
  const harmful = done?.find((name) => !REPEATABLE.includes(name));
  if (harmful)
    return refuse(`The ISM policy ${policy} would run its action ${harmful} a second time, on the target. ${advice}`);
  const conditions = ahead.flatMap(({ transitions }) => transitions).flatMap((transition) => transition.conditions);
  const lost = conditions.find((condition) => !kept.includes(condition));
  if (!lost) return undefined;
  return refuse(
    `The ISM policy ${policy} goes by ${lost}, which would not hold for the target when it should. ${advice}`,
  );
}

export function judgeIsm({ cutover, sources }: Handover, all: IsmJob[]): Judgement {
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
  return {
    problem: jobs.map((job) => obstacleTo(job, ahead, kept)).find((problem) => problem !== undefined),
    lifecycle: { manager: "ISM", policy, stage, firstStage: definition.firstState, rolledOver },
    notices: [
      `The target enters the ISM state ${stage ?? ""} anew, so it may move on later than its source would have`,
    ],
  };
}
