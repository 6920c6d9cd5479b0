import type { IndexPolicySpec } from "../../../../crds/index-policy.ts";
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

/** Under a limit that is too low every mapping update fails. This sweep raises it. */
function isEditable(index: IndexSnapshot, { taken, busy }: DecisionInput): boolean {
  const isFree = !taken.has(index.name) && !busy.has(index.name) && !metadataBlockOf(index);
  return isFree && (index.mapping?.fields ?? Infinity) <= presentTotal(index);
}

function dynamicAction(index: IndexSnapshot, paused: boolean, entry?: Entry): PolicyAction {
  const says = `Turn dynamic mapping ${paused ? "off" : "back on"} in ${index.name}`;
  const request = { index: refOf(index), paused, objects: dynamicChoicesIn(entry?.before) };
  return { operation: "setDynamicMapping", request, rule, index: index.name, says };
}

/** An application that writes its own `_meta` wipes the note there, so the ledger lists the objects too. */
function pause(index: IndexSnapshot, input: DecisionInput): Verdict {
  const { fields = 0, grows, growing, growsByTemplates, paused } = index.mapping ?? {};
  const earlier = input.ledger.entryOf(index, "dynamic");
  const found = { index: index.name, rule, actual: fields, limit: input.spec.fields?.total, warning: true };
  const messages = [
    !grows && (paused ?? earlier) && "Dynamic mapping is off: new fields stay in _source, but can't be searched",
    growsByTemplates &&
      "Ignore can't work under dynamic: strict_allow_templates, which would have to stop being strict. At the limit, documents with new fields are rejected there",
  ];
  const violations = messages.flatMap((message) => (message ? { ...found, message } : []));
  if (!grows && !paused && !earlier) return { violations };

  const objects = new Map(
    [...(dynamicChoicesIn(earlier?.before) ?? []), ...(growing ?? [])].map((one) => [JSON.stringify(one.path), one]),
  );
  const entry = {
    policy: ownerOf(input.policy),
    before: objects.size > 0 ? JSON.stringify([...objects.values()]) : undefined,
  };
  const isEntered = entry.policy === earlier?.policy && entry.before === earlier.before;
  const actions = [
    ...(isEntered ? [] : [entryAction(index, "dynamic", entry, rule)]),
    ...(grows ? [dynamicAction(index, true)] : []),
  ];
  return {
    violations: grows
      ? [...violations, { index: index.name, rule, message: "Dynamic mapping should be off" }]
      : violations,
    actions: isEditable(index, input) ? actions : [],
    needsFinalizer: input.enforcing,
  };
}

function resume(index: IndexSnapshot, input: DecisionInput): Verdict {
  const entry = input.ledger.entryOf(index, "dynamic");
  const actions = [
    dynamicAction(index, false, entry),
    ...(entry ? [entryAction(index, "dynamic", undefined, rule)] : []),
  ];
  const obstacle =
    metadataBlockOf(index) ??
    ((index.mapping?.fields ?? 0) > presentTotal(index) && "a field limit under its field count");
  const message = `Dynamic mapping should be on${obstacle ? `; ${obstacle} forbids the change` : ""}`;
  return {
    violations: [{ index: index.name, rule, message }],
    actions: isEditable(index, input) ? actions.map((action) => ({ ...action, cleanUp: isLeaving(input) })) : [],
  };
}

/** For an engine without the setting. It also takes back each pause that is no longer called for. */
function emulate(input: DecisionInput): Verdict {
  const { spec, indices, snapshot, ledger, policy } = input;
  const isFull = ({ mapping }: IndexSnapshot, asking = spec): boolean =>
    mapping !== undefined && mapping.fields >= thresholdOf(asking, input);
  const entered = ledger.changesBy(policy).filter(({ subject }) => subject === "dynamic");
  const ended = entered.filter((change) => !isStillAsked(change, input, (asking) => isFull(change.index, asking)));
  // The first release left only the note in the mapping.
  const isOrphan = (index: IndexSnapshot): boolean =>
    input.managerOf(index) === undefined &&
    !input.claims.has(index.name) &&
    spec.indices.some((pattern) => matchesPattern(pattern, index.name));
  const unentered = [
    ...indices.filter((index) => !isFull(index)),
    ...snapshot.indices.filter((index) => index.mapping?.paused && isOrphan(index)),
  ].filter((index) => index.mapping?.paused && !ledger.entryOf(index, "dynamic"));
  const message =
    `${snapshot.engine} ${snapshot.version} can't ignore fields beyond a limit. As a best effort, dynamic mapping is ` +
    `turned off at ${thresholdOf(spec, input)} fields; a document that passes ${spec.fields?.total ?? ""} before the policy looks again is still rejected`;
  return together([
    {
      violations: thresholdOf(spec, input) < Infinity ? [{ rule, warning: true, message }] : [],
      needsFinalizer: (isLeaving(input) ? ended : entered).length > 0,
    },
    ...indices.filter((index) => isFull(index)).map((index) => pause(index, input)),
    ...[...ended.map(({ index }) => index), ...unentered].map((index) => resume(index, input)),
  ]);
}

export function beyondLimit(input: DecisionInput): Verdict {
  const { fields } = input.spec;
  const managed = fields?.total !== undefined && hasIgnoreSetting(input.snapshot) ? input.indices : [];
  // Always explicit: a logsdb index ignores by default, and does not show it.
  const value = String(fields?.beyondLimit === "Ignore");
  return { ...emulate(input), settings: managed.map((index) => ({ index, rule, key: IGNORE_SETTING, value })) };
}
