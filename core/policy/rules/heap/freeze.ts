import type { FrozenIndex } from "../../../../crds/index-policy/heap.ts";
import { TOTAL_SETTING } from "../fields/limits.ts";
import type { RuleInput, WantedSettings } from "../rule.ts";
import { bornAt } from "../shards/age.ts";
import { REMEDY_RULE } from "./steps.ts";
import { keyOfEntry } from "../../ledger/entries.ts";

/** The status lists each frozen index, and has to fit in one Kubernetes object. The newest are taken, as mappings grow there. */
const MOST_FROZEN = 500;

/** Keeps each mapping at its size by setting its field limit to its count. The ledger thaws what is not asked for again. */
export function freezeSettings({ indices }: RuleInput): WantedSettings[] {
  // An index without fields could never take a document.
  return indices
    .filter(({ open, mapping }) => open && mapping && mapping.fields > 0)
    .sort((a, b) => bornAt(b) - bornAt(a))
    .slice(0, MOST_FROZEN)
    .map((index) => ({
      index,
      rule: REMEDY_RULE,
      key: TOTAL_SETTING,
      value: String(index.mapping?.fields),
      freezes: true,
    }));
}

/** For the status: the indices that are frozen, or are about to be. `undefined` if there are none. */
export function frozenIndices(
  { ledger, policy, enforcing }: RuleInput,
  wanted: WantedSettings[],
): FrozenIndex[] | undefined {
  const records = new Map<string, FrozenIndex>();
  if (enforcing) {
    for (const { index } of wanted)
      records.set(index.name, { index: index.name, limit: index.settings[TOTAL_SETTING], inLedger: true });
  }
  for (const { index, entry } of ledger.changesBy(policy).filter((change) => change.entry.thaw !== undefined)) {
    const inLedger = keyOfEntry(TOTAL_SETTING) in index.settings ? true : undefined;
    records.set(index.name, { index: index.name, limit: entry.thaw || undefined, inLedger });
  }
  return records.size > 0 ? [...records.values()] : undefined;
}
