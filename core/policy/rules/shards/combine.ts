import type { Violation } from "../../../../crds/index-policy.ts";
import type { ShardSizing } from "../../../../crds/index-policy/shards.ts";
import type { ShrinkSpec } from "../../../../crds/shrink-request.ts";
import { isFinal } from "../../../../crds/shrink-status.ts";
import { MAPPED_FIELD_BYTES } from "../../../heap/prices.ts";
import { listed } from "../../../wording.ts";
import type { PolicyAction } from "../../actions.ts";
import { givenLimits } from "../fields/limits.ts";
import { mappingsKey } from "./observe.ts";
import { combining, groupsOf, shardsFor, type Group } from "./periods.ts";
import { whyNotTouch } from "./quiet.ts";
import { describeRequest, requestDefaults, requestName } from "./requests.ts";
import type { SizingInput, SizingStep } from "./step.ts";

const rule = "shards.combine";

type Combine = NonNullable<ShardSizing["combine"]>;

/** The rule of its own policy that the combined index would break worse than its sources do, to follow "it". */
function breachOf(group: Group, input: SizingInput, { cutover }: Combine): string | undefined {
  const { spec, snapshot, unions, placing } = input;
  const mappings = group.members.flatMap(({ mapping }) => mapping ?? []);
  const union = unions?.get(mappingsKey(group));
  for (const { key, value, use } of spec.fields ? givenLimits(spec.fields, snapshot).supported : []) {
    if (union && use && use.of(union) > Math.max(value, ...mappings.map(use.of)))
      return `would have ${use.says(use.of(union))}, and fields.${key} is ${value}`;
  }
  const addedFields = union ? union.fields - Math.max(...mappings.map(({ fields }) => fields)) : 0;
  const resizing = { sources: group.members, shards: shardsFor(group, input.bounds), cutover };
  const placed = placing({ ...resizing, addedBytes: addedFields * MAPPED_FIELD_BYTES });
  // No node can be chosen for the target of a reindex.
  return "obstacle" in placed || placed.nodes ? "could take a node further over heap.budget" : undefined;
}

function fileAction(name: string, group: Group, input: SizingInput, combine: Combine): PolicyAction {
  const { cutover, verify } = combine;
  const spec: ShrinkSpec = {
    ...requestDefaults(input.spec.cluster),
    ...combining(group, input.bounds),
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
  const reserves: string[] = [];
  const existing = new Set([...input.indices, ...input.claimed].map((index) => index.name));
  for (const group of groupsOf(input)) {
    const { target, members, endsAt } = group;
    const name = requestName(target, `${input.spec.cluster}/${target}`);
    const filed = input.requests.get(name);
    if (filed ? filed.status?.phase === "Succeeded" : existing.has(target)) continue;
    const names = members.map((index) => index.name);
    const breach = !filed && endsAt <= input.snapshot.takenAt && breachOf(group, input, combine);
    if (breach) {
      const message = `${members.length} small indices are not combined into ${target}, as it ${breach}`;
      violations.push({ index: names[0], rule, warning: true, message });
      continue;
    }
    // A shrink would give each member an alias of its own, and so keep it out.
    if (!isFinal(filed?.status?.phase)) reserves.push(...names);
    const due =
      endsAt <= input.snapshot.takenAt && members.every((index) => !whyNotTouch(index, input, combine.minAge));
    if (!filed && !due) continue;
    const message = `${members.length} small indices should become ${target}`;
    violations.push({ index: names[0], rule, message: filed ? `${message}. ${describeRequest(filed)}` : message });
    if (!filed && actions.length < input.room) actions.push(fileAction(name, group, input, combine));
  }
  return { violations, actions, reserves };
};
