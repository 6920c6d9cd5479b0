import type { IndexPolicySpec, Violation } from "../../../../crds/index-policy.ts";
import { matchesPattern, refOf } from "../../../../engine-sidecar/contract/names.ts";
import { dynamicChoicesIn } from "../../../../engine-sidecar/contract/policy.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import type { PolicyAction } from "../../actions.ts";
import { ownerOf, type Entry } from "../../ledger/entries.ts";
import { entryAction } from "../../ledger/ledger.ts";
import { isLeaving, isStillAsked } from "../../ledger/undo.ts";
import { metadataBlockOf } from "../../metadata-block.ts";
import { together, type DecisionInput, type Verdict } from "../rule.ts";
import { hasIgnoreSetting, IGNORE_SETTING, presentTotal } from "./limits.ts";

const rule = "fields.beyondLimit";

/** A tenth is left for what arrives between two sweeps, and at least the two fields that one new string takes. */
export function pauseAt(total: number): number {
  return Math.max(total - Math.max(Math.ceil(total / 10), 2), 0);
}

/** The number of fields from which this spec wants dynamic mapping off. */
function thresholdOf({ fields }: IndexPolicySpec, { snapshot }: DecisionInput): number {
  const pauses = fields?.beyondLimit === "Ignore" && !hasIgnoreSetting(snapshot);
  return pauses && fields.total !== undefined ? pauseAt(fields.total) : Infinity;
}

/** Every mapping update fails under a limit that is too low, so such an index waits until this sweep has raised it. */
function isEditable(index: IndexSnapshot, { taken, busy }: DecisionInput): boolean {
  const isFree = !taken.has(index.name) && !busy.has(index.name) && !metadataBlockOf(index);
  return isFree && (index.mapping?.fields ?? Infinity) <= presentTotal(index);
}

function dynamicAction(index: IndexSnapshot, paused: boolean, entry?: Entry): PolicyAction {
  const says = `Turn dynamic mapping ${paused ? "off" : "back on"} in ${index.name}`;
  const request = { index: refOf(index), paused, objects: dynamicChoicesIn(entry?.before) };
  return { operation: "setDynamicMapping", request, rule, index: index.name, says };
}

/** Turns dynamic mapping off. An application that writes its own `_meta` wipes our note there, so the ledger has one too. */
function pause(index: IndexSnapshot, input: DecisionInput): Verdict {
  const { fields = 0, grows, growing, growsByTemplates, paused } = index.mapping ?? {};
  const earlier = input.ledger.entryOf(index, "dynamic");
  const warning = { index: index.name, rule, actual: fields, limit: input.spec.fields?.total, warning: true };
  const violations: Violation[] = [];
  if (!grows && (paused ?? earlier)) {
    const message = "Dynamic mapping is off: new fields stay in _source, but can't be searched";
    violations.push({ ...warning, message });
  }
  if (growsByTemplates) {
    const message =
      "Ignore can't work under dynamic: strict_allow_templates, which would have to stop being strict. At the limit, documents with new fields are rejected there";
    violations.push({ ...warning, message });
  }
  if (!grows && !paused && !earlier) return { violations };

  const objects = new Map(
    [...(dynamicChoicesIn(earlier?.before) ?? []), ...(growing ?? [])].map((one) => [JSON.stringify(one.path), one]),
  );
  const entry = {
    policy: ownerOf(input.policy),
    before: objects.size > 0 ? JSON.stringify([...objects.values()]) : undefined,
  };
  const isRecorded = entry.policy === earlier?.policy && entry.before === earlier.before;
  const actions: PolicyAction[] = [];
  if (!isRecorded) actions.push(entryAction(index, "dynamic", entry, rule));
  if (grows) {
    actions.push(dynamicAction(index, true));
    violations.push({ index: index.name, rule, message: "Dynamic mapping should be off" });
  }
  return { violations, actions: isEditable(index, input) ? actions : [], needsFinalizer: input.enforcing };
}

/** Turns dynamic mapping back on. */
function resume(index: IndexSnapshot, input: DecisionInput): Verdict {
  const entry = input.ledger.entryOf(index, "dynamic");
  const actions = [dynamicAction(index, false, entry)];
  if (entry) actions.push(entryAction(index, "dynamic", undefined, rule));
  let obstacle = metadataBlockOf(index);
  if (!obstacle && (index.mapping?.fields ?? 0) > presentTotal(index)) obstacle = "a field limit under its field count";
  const message = `Dynamic mapping should be on${obstacle ? `; ${obstacle} forbids the change` : ""}`;
  return {
    violations: [{ index: index.name, rule, message }],
    actions: isEditable(index, input) ? actions.map((action) => ({ ...action, cleanUp: isLeaving(input) })) : [],
  };
}

/** Comes close to `Ignore` on an engine without the setting, and turns dynamic mapping back on where that is due. */
function emulate(input: DecisionInput): Verdict {
  const { spec, indices, snapshot, ledger, policy } = input;
  const isFull = ({ mapping }: IndexSnapshot, asking = spec): boolean =>
    mapping !== undefined && mapping.fields >= thresholdOf(asking, input);
  const recorded = ledger.changesBy(policy).filter(({ subject }) => subject === "dynamic");
  const ended = recorded.filter((change) => !isStillAsked(change, input, (asking) => isFull(change.index, asking)));
  // The first release left only the note in the mapping.
  const isOrphan = (index: IndexSnapshot): boolean =>
    input.managerOf(index) === undefined &&
    !input.claims.has(index.name) &&
    spec.indices.some((pattern) => matchesPattern(pattern, index.name));
  const unrecorded = [
    ...indices.filter((index) => !isFull(index)),
    ...snapshot.indices.filter((index) => index.mapping?.paused && isOrphan(index)),
  ].filter((index) => index.mapping?.paused && !ledger.entryOf(index, "dynamic"));
  const message =
    `${snapshot.engine} ${snapshot.version} can't ignore fields beyond a limit. As a best effort, dynamic mapping is ` +
    `turned off at ${thresholdOf(spec, input)} fields; a document that passes ${spec.fields?.total ?? ""} before the policy looks again is still rejected`;
  return together([
    {
      violations: thresholdOf(spec, input) < Infinity ? [{ rule, warning: true, message }] : [],
      needsFinalizer: (isLeaving(input) ? ended : recorded).length > 0,
    },
    ...indices.filter((index) => isFull(index)).map((index) => pause(index, input)),
    ...[...ended.map(({ index }) => index), ...unrecorded].map((index) => resume(index, input)),
  ]);
}

export function beyondLimit(input: DecisionInput): Verdict {
  const { fields } = input.spec;
  const managed = fields?.total !== undefined && hasIgnoreSetting(input.snapshot) ? input.indices : [];
  // The value is always set, because a logsdb index ignores such fields by default and does not show it.
  const value = String(fields?.beyondLimit === "Ignore");
  return { ...emulate(input), settings: managed.map((index) => ({ index, rule, key: IGNORE_SETTING, value })) };
}
