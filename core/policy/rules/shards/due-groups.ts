import { obstacleToJoining } from "../../../index/combining.ts";
import type { DecisionInput, RuleInput } from "../rule.ts";
import { combinedInto, originalName } from "./dated-names.ts";
import type { Group } from "./periods.ts";
import { whyNotTouch } from "./quiet.ts";
import { requestName } from "./requests.ts";

export function combineRequestName({ target }: Group, { spec }: RuleInput): string {
  return requestName(target, `${spec.cluster}/${target}`);
}

/** Whether the period is over, and all its small indices are old and quiet. */
export function isDue({ target, endsAt, members }: Group, input: DecisionInput): boolean {
  const { spec, snapshot, claimed, busy, isCertain } = input;
  const combine = spec.shards?.combine;
  if (!combine || endsAt > snapshot.takenAt) return false;
  // An index that a request is resizing is in no group just now, and would be left out for good.
  const lacksMember = claimed.some(
    (index) => busy.has(index.name) && combinedInto(originalName(index), combine.period, isCertain)?.target === target,
  );
  if (lacksMember) return false;
  return members.every((index) => !whyNotTouch(index, input, combine.minAge) && !obstacleToJoining(index, snapshot));
}
