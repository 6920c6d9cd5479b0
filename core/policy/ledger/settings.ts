import type { IndexSnapshot } from "../../cluster/snapshot/snapshot.ts";
import { leastLimit } from "../rules/fields/limits.ts";
import { MANAGED_SETTINGS, managedSettings } from "../managed-settings.ts";
import type { RuleInput, Verdict, WantedSettings } from "../rules/rule.ts";
import { formatEntry, keyOfEntry, ownerOf, type Entry } from "./entries.ts";
import type { Change } from "./ledger.ts";
import { CLEANUP_RULE, isStillAsked, isUndone } from "./undo.ts";
import type { IndexPolicySpec } from "../../../crds/index-policy.ts";

type SettingKey = WantedSettings["key"];

/** What one setting of one index should become, with its entry in the ledger. */
export interface Correction {
  index: IndexSnapshot;
  rule: string;
  key: SettingKey;
  value: string | undefined;
  entry: Entry | undefined;
}

/** The value that should hold. Under `FreezeMappings`, `lasting` is the one that the policy wants once that ends. */
type DesiredSetting = WantedSettings & { lasting?: string };

/** For each index and key, what the last rule wants. */
function desiredSettings(wanted: WantedSettings[]): Map<IndexSnapshot, Map<string, DesiredSetting>> {
  const byIndex = new Map<IndexSnapshot, Map<string, DesiredSetting>>();
  for (const setting of wanted) {
    const byKey = byIndex.get(setting.index) ?? new Map<string, DesiredSetting>();
    byKey.set(setting.key, setting.freezes ? { ...setting, lasting: byKey.get(setting.key)?.value } : setting);
    byIndex.set(setting.index, byKey);
  }
  return byIndex;
}

/** The correction that gives an index a value, with an entry that says what to go back to. */
function applySetting(
  { index, rule, key, value, freezes, lasting }: DesiredSetting,
  earlier: Entry | undefined,
  { policy }: RuleInput,
): Correction {
  const present = index.settings[key];
  const ours = earlier?.after === present ? earlier : undefined;
  // A value that somebody has set since is the one to go back to.
  const before = ours ? ours.before : present;
  const thaw = freezes ? (lasting ?? ours?.thaw ?? present ?? "") : undefined;
  const changesNothing = before === value && (thaw ?? value) === value;
  const entry = changesNothing ? undefined : { policy: ownerOf(policy), before, after: value, thaw };
  return { index, rule, key, value, entry };
}

const asksFor =
  (key: SettingKey, { snapshot }: RuleInput) =>
  (spec: IndexPolicySpec): boolean =>
    key in managedSettings(spec, snapshot);

/** Whether another policy now manages the index and wants the setting. Its next write takes the entry over. */
function isTakenOver(change: Change, key: SettingKey, input: RuleInput): boolean {
  const isOwn = input.claims.has(change.index.name) || input.managerOf(change.index) === input.policy;
  return !isOwn && isStillAsked(change, input, asksFor(key, input));
}

/** The correction that takes a change back, or `undefined` if the change should stay. */
function undoSetting(change: Change, key: SettingKey, input: RuleInput): Correction | undefined {
  const { index, entry } = change;
  const isAsked = isStillAsked(change, input, asksFor(key, input));
  if (isAsked && entry.thaw === undefined) return undefined;
  const undone = { index, rule: CLEANUP_RULE, key, entry: undefined };
  // Somebody has changed the value since, so it stays and only the entry goes.
  if (index.settings[key] !== entry.after) return { ...undone, value: index.settings[key] };
  const restores = input.spec.cleanup === "Restore" && !isAsked;
  const afterFreeze = entry.thaw === "" ? undefined : entry.thaw;
  const value = leastLimit(key, restores ? entry.before : afterFreeze, index);
  const isBack = restores || value === entry.before;
  return { ...undone, value, entry: isBack ? undefined : { ...entry, after: value, thaw: undefined } };
}

export const entryText = ({ entry }: Correction): string | undefined => entry && formatEntry(entry);

const isNeeded = (correction: Correction): boolean =>
  correction.index.settings[correction.key] !== correction.value ||
  correction.index.settings[keyOfEntry(correction.key)] !== entryText(correction);

/**
 * The corrections for what the rules want and the indices lack, and for what the policy no longer wants. It is pure.
 * `mayUnfreeze` is false while it is not known whether `FreezeMappings` is still needed.
 */
export function correctSettings(
  verdicts: Verdict[],
  input: RuleInput,
  mayUnfreeze: boolean,
): { corrections: Correction[]; needsFinalizer: boolean } {
  const { ledger, policy, spec, busy, enforcing } = input;
  const desired = desiredSettings(verdicts.flatMap((verdict) => verdict.settings ?? []));
  const unrecorded = verdicts.flatMap((verdict) => verdict.unrecorded ?? []);
  const unrecordedEntries = new Map(unrecorded.map(({ index, subject, entry }) => [`${index.uuid} ${subject}`, entry]));
  const mayChange = (entry: Entry | undefined): boolean => mayUnfreeze || entry?.thaw === undefined;

  const applied: Correction[] = [];
  for (const [index, byKey] of desired) {
    for (const setting of byKey.values()) {
      const entry = ledger.entryOf(index, setting.key);
      if (!mayChange(entry)) continue;
      applied.push(applySetting(setting, entry ?? unrecordedEntries.get(`${index.uuid} ${setting.key}`), input));
    }
  }

  const undone: Correction[] = [];
  let needsFinalizer = enforcing && applied.some(({ key, entry }) => entry && isUndone({ subject: key, entry }, spec));
  for (const change of [...ledger.changesBy(policy), ...unrecorded]) {
    const key = MANAGED_SETTINGS.find((managed) => managed === change.subject);
    if (!key || !isUndone(change, spec) || isTakenOver(change, key, input)) continue;
    needsFinalizer = true;
    const { index, entry } = change;
    if (desired.get(index)?.has(key) || busy.has(index.name) || !mayChange(entry)) continue;
    const correction = undoSetting(change, key, input);
    if (correction) undone.push(correction);
  }
  return { corrections: [...applied, ...undone].filter(isNeeded), needsFinalizer };
}
