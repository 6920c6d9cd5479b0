import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import type { IsmJob, IsmPolicy } from "../../../engine-sidecar/contract/lifecycle.ts";
import { postpone, refuse, type Verdict } from "../checks/draft.ts";
import { samePolicy, type Judgement } from "./judgement.ts";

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

/** An index rests while it waits for a transition, or to be large or old enough to roll over. */
function activityOf({ index, state, action, hasFailed, rolledOver }: IsmJob): string | undefined {
  if (hasFailed)
    return `${index} has failed in ISM. See _plugins/_ism/explain for the cause, and then use _plugins/_ism/retry`;
  if (state === undefined || !action) return `${index} is about to enter a state of its ISM policy`;
  return action.name === "transition" || (action.name === "rollover" && !rolledOver)
    ? undefined
    : `${index} is in the middle of ISM's action ${action.name}, in the state ${state}`;
}

function obstacleTo({ index, policy, isOutdated, action }: IsmJob, ahead: State[], kept: string[]): Verdict {
  if (isOutdated)
    return postpone(
      `${index} runs an earlier version of the ISM policy ${policy}, and the target would get the latest. Bring it up to date with _plugins/_ism/change_policy`,
    );
  const advice = `Change the policy, or take ${index} out of it and give the target one yourself`;
  const [state] = ahead;
  const done = state?.actions.slice(0, action?.name === "transition" ? undefined : action?.position);
  const harmful = done?.find((name) => !REPEATABLE.includes(name));
  const lost = ahead
    .flatMap(({ transitions }) => transitions.flatMap(({ conditions }) => conditions))
    .find((condition) => !kept.includes(condition));
  return (
    refuse(
      harmful && `The ISM policy ${policy} would run its action ${harmful} a second time, on the target. ${advice}`,
    ) ??
    refuse(
      lost && `The ISM policy ${policy} goes by ${lost}, which would not hold for the target when it should. ${advice}`,
    )
  );
}

export function judgeIsm(spec: ShrinkSpec, sources: IndexState[], all: IsmJob[]): Judgement {
  const jobs = all.filter(({ isComplete }) => !isComplete);
  const busy = postpone(jobs.map(activityOf).find(Boolean));
  const [first] = jobs;
  if (!first || spec.cutover === "None") return { verdict: busy, lifecycle: { manager: "ISM" } };

  const { policy, definition } = first;
  const jobOf = ({ name }: IndexState): IsmJob | undefined => jobs.find(({ index }) => index === name);
  const unfit = samePolicy(sources.map((source) => jobOf(source)?.policy)) ?? busy;
  if (unfit || !definition)
    return {
      verdict:
        unfit ?? refuse(`The ISM policy ${policy} of ${first.index} was deleted, so the target can't be given it`),
    };

  // The source that has the most still to come is the one whose documents are due last.
  const ahead = jobs.map(({ state }) => statesFrom(definition, state)).reduce((a, b) => (b.length > a.length ? b : a));
  const rolledOver = sources.every((source) => source.rolledOverAt !== undefined || jobOf(source)?.rolledOver);
  const kept = keptConditions({ isCombined: sources.length > 1, rolledOver });
  const stage = ahead[0]?.name;
  const obstacles = jobs.map((job) =>
    job.state === stage || job.isOutdated
      ? obstacleTo(job, ahead, kept)
      : refuse(
          !ahead.some(({ name }) => name === job.state) &&
            `The sources have taken different ways through the ISM policy ${policy}: ${stage ?? ""} and ${job.state ?? ""}`,
        ),
  );
  return {
    verdict: obstacles.find(Boolean),
    lifecycle: { manager: "ISM", policy, stage, firstStage: definition.firstState, rolledOver },
    notices: [
      `The target enters the ISM state ${stage ?? ""} anew, so it may move on later than its source would have`,
    ],
  };
}
