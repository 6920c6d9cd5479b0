import type { IndexPolicy } from "../../crds/index-policy.ts";
import { matchesPattern } from "../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";

/** What decides which policy manages an index. */
type Named = Pick<IndexSnapshot, "name" | "aliases" | "dataStream" | "system"> & { settings: Record<string, unknown> };

/** The indices that one policy matches. It manages those in `owned`. */
export interface Share<Index = IndexSnapshot> {
  matched: number;
  owned: Index[];
  /** Indices that nobody owns, because `rivals` match them at the same priority. */
  tied: { index: string; rivals: string[] }[];
}

interface Entry {
  pattern: string;
  suffix: string;
  policy: IndexPolicy;
}

/** Patterns by the text before their first `*`, so that a name meets only those that could match it. */
class PatternTable {
  readonly #byPrefix = new Map<string, Entry[]>();
  readonly #lengths = new Set<number>();

  constructor(policies: IndexPolicy[], key: "indices" | "exclude") {
    for (const policy of policies) {
      for (const pattern of policy.spec[key] ?? []) {
        const [prefix = "", ...rest] = pattern.split("*");
        const entry = { pattern, suffix: rest.at(-1) ?? "", policy };
        this.#byPrefix.set(prefix, [...(this.#byPrefix.get(prefix) ?? []), entry]);
        this.#lengths.add(prefix.length);
      }
    }
  }

  matches(name: string): Entry[] {
    const found: Entry[] = [];
    for (const length of this.#lengths) {
      if (length > name.length) continue;
      for (const entry of this.#byPrefix.get(name.slice(0, length)) ?? [])
        if (name.endsWith(entry.suffix) && matchesPattern(entry.pattern, name)) found.push(entry);
    }
    return found;
  }
}

function policiesOf(index: Named, included: PatternTable, excluded: PatternTable): IndexPolicy[] {
  const names = [index.name, ...index.aliases, ...(index.dataStream ? [index.dataStream] : [])];
  // As in the engine, a wildcard passes a hidden index over unless it starts with a dot.
  const hidden = index.settings["index.hidden"] === "true";
  const found = new Set<IndexPolicy>();
  for (const name of names) {
    for (const { pattern, policy } of included.matches(name)) {
      const isPassedOver = hidden && name === index.name && pattern !== name && !pattern.startsWith(".");
      if (!isPassedOver) found.add(policy);
    }
  }
  if (found.size === 0) return [];
  for (const name of names) for (const { policy } of excluded.matches(name)) found.delete(policy);
  return [...found];
}

/** Gives each index to the highest policy that matches it. A policy that is being deleted has no share. */
export function divideIndices<Index extends Named>(
  policies: IndexPolicy[],
  indices: Index[],
): Map<IndexPolicy, Share<Index>> {
  const live = policies.filter((policy) => !policy.metadata.deletionTimestamp);
  const included = new PatternTable(live, "indices");
  const excluded = new PatternTable(live, "exclude");
  const shares = new Map(
    policies.map((policy): [IndexPolicy, Share<Index>] => [policy, { matched: 0, owned: [], tied: [] }]),
  );
  for (const index of indices) {
    if (index.system) continue;
    const matching = policiesOf(index, included, excluded);
    const priority = Math.max(...matching.map((policy) => policy.spec.priority));
    const highest = matching.filter((policy) => policy.spec.priority === priority);
    const rivals = highest.map((policy) => policy.metadata.name);
    for (const policy of matching) {
      const share = shares.get(policy);
      if (!share) continue;
      share.matched++;
      if (policy.spec.priority < priority) continue;
      if (highest.length === 1) share.owned.push(index);
      else share.tied.push({ index: index.name, rivals });
    }
  }
  return shares;
}

/** The policy that manages each index, by the index's name. */
export function managersOf(shares: Map<IndexPolicy, Share>): Map<string, IndexPolicy | "Tied"> {
  const managers = new Map<string, IndexPolicy | "Tied">();
  for (const [policy, { owned, tied }] of shares) {
    for (const { name } of owned) managers.set(name, policy);
    for (const { index } of tied) managers.set(index, "Tied");
  }
  return managers;
}
