import type { Violation } from "../../../../crds/index-policy.ts";
import type { ShardSizing } from "../../../../crds/index-policy/shards.ts";
import type { ShrinkSpec } from "../../../../crds/shrink-request.ts";
import { isFinal } from "../../../../crds/shrink-status.ts";
import type { MappingSummary } from "../../../../engine-sidecar/contract/policy.ts";
import { MAPPED_FIELD_BYTES } from "../../../heap/prices.ts";
import { whyNotTogether } from "../../../index/combining.ts";
import { checkTargetName } from "../../../index/proposals.ts";
import { listed } from "../../../wording.ts";
import type { PolicyAction } from "../../actions.ts";
import { givenLimits } from "../fields/limits.ts";
import { combineRequestName, isDue } from "./due-groups.ts";
import { contentsKey } from "./overlaps.ts";
import { combineSpecOf, groupsOf, shardsFor, type Group } from "./periods.ts";
import { describeRequest, requestDefaults } from "./requests.ts";
import type { SizingInput, SizingStep } from "./step.ts";
import { mappingsKey } from "./unions.ts";

const rule = "shards.combine";

type Combine = NonNullable<ShardSizing["combine"]>;

/** The limit in `fields` that the union of the mappings would break worse than each of them does. */
function brokenFieldLimit(
  mappings: MappingSummary[],
  union: MappingSummary,
  { spec, snapshot }: SizingInput,
): string | undefined {
  if (!spec.fields) return undefined;
  for (const { key, value, use } of givenLimits(spec.fields, snapshot).supported) {
    if (use && use.of(union) > Math.max(value, ...mappings.map(use.of)))
      return `it would have ${use.says(use.of(union))}, and fields.${key} is ${value}`;
  }
  return undefined;
}

/** Why the group is not combined although its period is over, to follow "as". */
function whyNotCombine(group: Group, input: SizingInput, { cutover }: Combine): string | undefined {
  const { members } = group;
  const mappings = members.flatMap(({ mapping }) => mapping ?? []);
  const union = input.unions?.get(mappingsKey(group));
  const brokenLimit = union && brokenFieldLimit(mappings, union, input);
  if (brokenLimit) return brokenLimit;

  const addedFields = union ? union.fields - Math.max(...mappings.map(({ fields }) => fields)) : 0;
  const placement = input.placeInBudget({
    method: "Reindex",
    sources: members,
    shards: shardsFor(group, input.bounds),
    cutover,
    addedBytes: addedFields * MAPPED_FIELD_BYTES,
  });
  if ("obstacle" in placement) return `it ${placement.obstacle}`;
  return whyNotTogether(members, union) ?? input.overlaps?.get(contentsKey(group))?.obstacle;
}

function fileAction(name: string, group: Group, input: SizingInput, { cutover, verify }: Combine): PolicyAction {
  const spec: ShrinkSpec = {
    ...requestDefaults(input.spec.cluster),
    ...combineSpecOf(group, input.bounds),
    cutover,
    verify,
  };
  const says = `File a request to combine ${listed(spec.sources ?? [])} into ${group.target}`;
  return { operation: "fileRequest", request: { name, spec }, rule, says };
}

/** A period is combined once, when it is over and all its small indices are old and quiet. */
export const combineSmall: SizingStep = (input) => {
  const { combine } = input.sizing;
  if (!combine) return {};
  const violations: Violation[] = [];
  const actions: PolicyAction[] = [];
  // These are kept from a shrink or a merge, whose work the combination would throw away.
  const reserves: string[] = [];
  for (const group of groupsOf(input)) {
    const { target, members, endsAt } = group;
    const names = members.map((index) => index.name);
    const found = { index: names[0], rule };
    const message = `${members.length} small indices should become ${target}`;
    const name = combineRequestName(group, input);

    const filed = input.requests.get(name);
    if (filed) {
      if (filed.status?.phase === "Succeeded") continue;
      if (!isFinal(filed.status?.phase)) reserves.push(...names);
      violations.push({ ...found, message: `${message}. ${describeRequest(filed)}` });
      continue;
    }
    if (checkTargetName(target, input.snapshot)) continue;

    const isOver = endsAt <= input.snapshot.takenAt;
    const reason = isOver ? whyNotCombine(group, input, combine) : undefined;
    if (reason) {
      const warning = `${members.length} small indices are not combined into ${target}, as ${reason}`;
      violations.push({ ...found, warning: true, message: warning });
      continue;
    }
    reserves.push(...names);
    if (!isDue(group, input)) continue;
    violations.push({ ...found, message });
    const awaitsReading = input.overlaps !== undefined && !input.overlaps.has(contentsKey(group));
    if (!awaitsReading && actions.length < input.room) actions.push(fileAction(name, group, input, combine));
  }
  return { violations, actions, reserves };
};
