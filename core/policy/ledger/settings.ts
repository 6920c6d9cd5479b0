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

/** `lasting` is what the policy wants underneath a freeze. */
type Wish = WantedSettings & { lasting?: string };

function lastWishes(wanted: WantedSettings[]): Map<IndexSnapshot, Map<string, Wish>> {
  const wishes = new Map<IndexSnapshot, Map<string, Wish>>();
  for (const wish of wanted) {
    const own = wishes.get(wish.index) ?? new Map<string, Wish>();
    own.set(wish.key, wish.freezes ? { ...wish, lasting: own.get(wish.key)?.value } : wish);
    wishes.set(wish.index, own);
  }
  return wishes;
}

function imposing(
  { index, rule, key, value, freezes, lasting }: Wish,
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

/** The other policy's next write takes the entry over, with what was there before. */
function isTakenOver(change: Change, key: SettingKey, input: RuleInput): boolean {
  const isOwn = input.claims.has(change.index.name) || input.managerOf(change.index) === input.policy;
  return !isOwn && isStillAsked(change, input, asksFor(key, input));
}

function undoing(change: Change, key: SettingKey, input: RuleInput): Correction | undefined {
  const { index, entry } = change;
  const isAsked = isStillAsked(change, input, asksFor(key, input));
  if (isAsked && entry.thaw === undefined) return undefined;
  const undone = { index, rule: CLEANUP_RULE, key, entry: undefined };
  if (index.settings[key] !== entry.after) return { ...undone, value: index.settings[key] };
  const wanted = input.spec.cleanup === "Restore" && !isAsked ? entry.before : entry.thaw || undefined;
  const value = leastLimit(key, wanted, index);
  const isBack = value === entry.before || (input.spec.cleanup === "Restore" && !isAsked);
  return { ...undone, value, entry: isBack ? undefined : { ...entry, after: value, thaw: undefined } };
}

export const entryText = ({ entry }: Correction): string | undefined => entry && formatEntry(entry);

const isNeeded = (correction: Correction): boolean =>
  correction.index.settings[correction.key] !== correction.value ||
  correction.index.settings[keyOfEntry(correction.key)] !== entryText(correction);

/**
 * Pure: what the rules want and the indices lack, and what the policy no longer wants. `mayThaw` is false while it is
 * not known whether a freeze is still called for.
 */
export function correctSettings(
  verdicts: Verdict[],
  input: RuleInput,
  mayThaw: boolean,
): { corrections: Correction[]; needsFinalizer: boolean } {
  const { ledger, policy, spec, busy, enforcing } = input;
  const wishes = lastWishes(verdicts.flatMap((verdict) => verdict.settings ?? []));
  const unentered = verdicts.flatMap((verdict) => verdict.unentered ?? []);
  const late = new Map(unentered.map(({ index, subject, entry }) => [`${index.uuid} ${subject}`, entry]));
  const imposed = [...wishes.values()]
    .flatMap((own) => [...own.values()])
    .filter(({ index, key }) => mayThaw || ledger.entryOf(index, key)?.thaw === undefined)
    .map((wish) =>
      imposing(wish, ledger.entryOf(wish.index, wish.key) ?? late.get(`${wish.index.uuid} ${wish.key}`), input),
    );
  const owed = [...ledger.changesBy(policy), ...unentered].flatMap((change) => {
    const key = MANAGED_SETTINGS.find((managed) => managed === change.subject);
    return key && isUndone(change, spec) && !isTakenOver(change, key, input) ? { change, key } : [];
  });
  const undone = owed
    .filter(({ change: { index }, key }) => !wishes.get(index)?.has(key) && !busy.has(index.name))
    .filter(({ change: { entry } }) => mayThaw || entry.thaw === undefined)
    .flatMap(({ change, key }) => undoing(change, key, input) ?? []);
  const willOwe = enforcing && imposed.some(({ key, entry }) => entry && isUndone({ subject: key, entry }, spec));
  return { corrections: [...imposed, ...undone].filter(isNeeded), needsFinalizer: willOwe || owed.length > 0 };
}
