import type { IndexPolicy } from "../../../crds/index-policy.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot } from "../../cluster/snapshot/snapshot.ts";
import type { PolicyAction } from "../actions.ts";
import { leastLimit, TOTAL_SETTING } from "../rules/fields/limits.ts";
import { formatEntry, keyOfEntry, ownerOf, parseEntry, subjectOf, type Entry, type Subject } from "./entries.ts";

export interface Change {
  index: IndexSnapshot;
  subject: Subject;
  entry: Entry;
}

/** What every policy has changed in one cluster. */
export class Ledger {
  readonly #byIndex = new Map<IndexSnapshot, Map<Subject, Entry>>();
  readonly #byPolicy = new Map<string, Change[]>();

  constructor(indices: IndexSnapshot[], policies: IndexPolicy[]) {
    const parsed = new Map<string | undefined, Entry | undefined>();
    for (const index of indices.filter(({ system }) => !system)) {
      for (const key in index.settings) {
        const subject = subjectOf(key);
        if (!subject) continue;
        const text = index.settings[key];
        if (!parsed.has(text)) parsed.set(text, parseEntry(text));
        const entry = parsed.get(text);
        if (entry) this.#add({ index, subject, entry });
      }
    }
    for (const policy of policies) this.#addFreezesInStatus(policy, indices);
  }

  entryOf(index: IndexSnapshot, subject: Subject): Entry | undefined {
    return this.#byIndex.get(index)?.get(subject);
  }

  changesBy(policy: IndexPolicy): Change[] {
    return this.#byPolicy.get(ownerOf(policy)) ?? [];
  }

  #add(change: Change): void {
    const { index, subject, entry } = change;
    const entries = this.#byIndex.get(index) ?? new Map<Subject, Entry>();
    entries.set(subject, entry);
    this.#byIndex.set(index, entries);
    const changes = this.#byPolicy.get(entry.policy) ?? [];
    changes.push(change);
    this.#byPolicy.set(entry.policy, changes);
  }

  /** The first release recorded a freeze in the status alone, by name. A shrunk index has that name as an alias. */
  #addFreezesInStatus(policy: IndexPolicy, indices: IndexSnapshot[]): void {
    const records = new Map(
      policy.status?.heap?.frozen?.filter(({ inLedger }) => !inLedger).map((record) => [record.index, record]),
    );
    if (records.size === 0) return;
    for (const index of indices) {
      const record = [index.name, ...index.aliases].map((name) => records.get(name)).find(Boolean);
      const after = index.settings[TOTAL_SETTING];
      const isFrozen =
        record && after !== leastLimit(TOTAL_SETTING, record.limit, index) && after === String(index.mapping?.fields);
      if (!isFrozen || this.entryOf(index, TOTAL_SETTING)) continue;
      const entry = { policy: ownerOf(policy), before: record.limit, after, thaw: record.limit ?? "" };
      this.#add({ index, subject: TOTAL_SETTING, entry });
    }
  }
}

const NAMES = { dynamic: "dynamic mapping", analysis: "the analyzers" };

/** Writes an entry, or with `undefined` removes it. If this fails, later actions on the index are held back. */
export function entryAction(
  index: IndexSnapshot,
  subject: keyof typeof NAMES,
  entry: Entry | undefined,
  rule: string,
): PolicyAction {
  const settings = { [keyOfEntry(subject)]: entry ? formatEntry(entry) : null };
  const says = entry
    ? `Enter the change to ${NAMES[subject]} of ${index.name} in its ledger`
    : `Strike the change to ${NAMES[subject]} of ${index.name} from its ledger`;
  return { operation: "updateSettings", request: { index: refOf(index), settings }, rule, index: index.name, says };
}
