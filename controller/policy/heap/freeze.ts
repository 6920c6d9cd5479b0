import type { FrozenIndex } from "../../../crds/index-policy/heap.ts";
import type { IndexSnapshot } from "../../cluster/snapshot/snapshot.ts";
import { TOTAL_SETTING } from "../fields/limits.ts";
import type { RuleInput, WantedSettings } from "../rule.ts";
import { bornAt } from "../shards/age.ts";
import { REMEDY_RULE } from "./steps.ts";

/** Status records each one's own limit, and has to fit in one Kubernetes object. Mappings grow in the newest. */
const MOST_FROZEN = 500;

export interface Freezing {
  settings: WantedSettings[];
  /** To be stored before the settings are sent. */
  frozen: FrozenIndex[];
}

const withLimit = (index: IndexSnapshot, limit: string | null): WantedSettings => ({
  index,
  rule: REMEDY_RULE,
  settings: { [TOTAL_SETTING]: limit },
});

/** An index without fields could never take a document. */
function toFreeze({ indices }: RuleInput): Set<IndexSnapshot> {
  const candidates = indices.filter(({ open, mapping }) => open && mapping && mapping.fields > 0);
  return new Set(candidates.sort((a, b) => bornAt(b) - bornAt(a)).slice(0, MOST_FROZEN));
}

/** Holds each mapping at its size by setting its field limit to its count, or else puts the earlier limits back. */
export function freezeOrThaw(input: RuleInput, freezes: boolean): Freezing {
  const records = new Map(input.policy.status?.heap?.frozen?.map((record) => [record.index, record]));
  const freezing: Freezing = { settings: [], frozen: [] };
  if (!freezes && records.size === 0) return freezing;
  // A shrunk index inherits the frozen limit, and has its source's name as an alias.
  const recordOf = ({ name, aliases }: IndexSnapshot): FrozenIndex | undefined =>
    [name, ...aliases].map((known) => records.get(known)).find(Boolean);

  const wanted = freezes ? toFreeze(input) : new Set();
  for (const index of input.indices) {
    const [record, present] = [recordOf(index), index.settings[TOTAL_SETTING]];
    if (wanted.has(index)) {
      freezing.settings.push(withLimit(index, String(index.mapping?.fields)));
      if (record || input.enforcing)
        freezing.frozen.push({ index: index.name, limit: record ? record.limit : present });
    } else if (record && present !== record.limit && input.spec.fields?.total === undefined) {
      // With `fields.total`, that rule sets the limit as soon as this one lets go.
      freezing.settings.push(withLimit(index, record.limit ?? null));
      freezing.frozen.push({ ...record, index: index.name });
    }
  }
  freezing.frozen.push(...new Set(input.claimed.flatMap((index) => recordOf(index) ?? [])));
  return freezing;
}
