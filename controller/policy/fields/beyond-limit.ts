import type { FieldLimits } from "../../../crds/index-policy/fields.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot } from "../../cluster/snapshot/snapshot.ts";
import type { PolicyAction } from "../actions.ts";
import type { DecisionInput, Verdict } from "../rule.ts";
import { metadataBlockOf } from "../settings-drift.ts";
import { hasIgnoreSetting, IGNORE_SETTING, presentTotal } from "./limits.ts";

const rule = "fields.beyondLimit";

type Findings = Required<Pick<Verdict, "violations" | "settings" | "actions">>;

/** A tenth is left for what arrives between two sweeps, and at least the two fields that one new string takes. */
export function pauseAt(total: number): number {
  return Math.max(total - Math.max(Math.ceil(total / 10), 2), 0);
}

function dynamicAction(index: IndexSnapshot, paused: boolean): PolicyAction {
  const says = `Turn dynamic mapping ${paused ? "off" : "back on"} in ${index.name}`;
  return { operation: "setDynamicMapping", request: { index: refOf(index), paused }, rule, index: index.name, says };
}

/** For an engine without the setting. It also takes back a pause that is no longer called for. */
function emulate(
  { beyondLimit, total = Infinity }: FieldLimits,
  { indices, snapshot, taken }: DecisionInput,
): Findings {
  const findings: Findings = { violations: [], settings: [], actions: [] };
  const threshold = beyondLimit === "Ignore" ? pauseAt(total) : Infinity;
  if (beyondLimit === "Ignore") {
    const message =
      `${snapshot.engine} ${snapshot.version} can't ignore fields beyond a limit. As a best effort, dynamic mapping is ` +
      `turned off at ${threshold} fields; a document that passes ${total} before the next sweep is still rejected`;
    findings.violations.push({ rule, warning: true, message });
  }
  for (const index of indices) {
    if (!index.mapping) continue;
    const { fields, grows, paused } = index.mapping;
    const full = fields >= threshold;
    if (full && paused && !grows) {
      const message = "Dynamic mapping is off: new fields stay in _source, but can't be searched";
      findings.violations.push({ index: index.name, rule, actual: fields, limit: total, warning: true, message });
    }
    if (!(full ? grows : paused)) continue;
    const action = dynamicAction(index, full);
    findings.violations.push({ index: index.name, rule, message: `Dynamic mapping should be ${full ? "off" : "on"}` });
    // Under a limit that is too low every mapping update fails. This sweep raises it.
    const editable = fields <= presentTotal(index) && !metadataBlockOf(index) && !taken.has(index.name);
    if (editable) findings.actions.push(action);
  }
  return findings;
}

export function beyondLimit(fields: FieldLimits, input: DecisionInput): Findings {
  if (!hasIgnoreSetting(input.snapshot)) return emulate(fields, input);
  // Always explicit: a logsdb index ignores by default, and does not show it.
  const settings = { [IGNORE_SETTING]: String(fields.beyondLimit === "Ignore") };
  const managed = fields.total === undefined ? [] : input.indices;
  return { violations: [], actions: [], settings: managed.map((index) => ({ index, rule, settings })) };
}
