import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";
import type { PolicyPlan } from "../policy/decide.ts";
import { TOTAL_SETTING } from "../policy/rules/fields/limits.ts";
import { fewestShards, sized } from "../policy/rules/shards/sizes.ts";
import type { MappingSummary } from "../../engine-sidecar/contract/policy.ts";

/** Both engines' own limit, and so the one by which the audit judges every index. */
export const DEFAULT_FIELD_LIMIT = 1000;

export interface FieldFinding {
  index: string;
  fields: number;
  /** The index's own. */
  limit: number;
  /** Against the audit's limit. */
  verdict: "Within" | "Near" | "Over";
  largestObjects: MappingSummary["largestObjects"];
}

export interface ShardFinding {
  index: string;
  verdict: "TooLarge" | "TooSmall";
  shards: number;
  /** Of the primaries. */
  bytes: number;
  largestShardBytes: number;
  largestShardDocuments: number;
  /** With TooSmall: what a shrink could reach. */
  fewestShards?: number;
}

type Audited = Pick<PolicyPlan, "owned" | "violations">;

/** A violation without a figure only says that a setting differs from the audit's, which is no fault of the index. */
function breaking({ violations }: Audited, ...rules: string[]): Set<string | undefined> {
  const measured = violations.filter(({ rule, actual }) => rules.includes(rule) && actual !== undefined);
  return new Set(measured.map(({ index }) => index));
}

/** Every index whose mapping is known, the most fields first. */
export function fieldFindings(audited: Audited): FieldFinding[] {
  const [over, near] = [breaking(audited, "fields.total"), breaking(audited, "fields.warnPercent")];
  return audited.owned
    .flatMap(({ name, mapping, settings }: IndexSnapshot): FieldFinding[] => {
      if (!mapping) return [];
      const limit = Number(settings[TOTAL_SETTING] ?? DEFAULT_FIELD_LIMIT);
      const verdict = over.has(name) ? "Over" : near.has(name) ? "Near" : "Within";
      return [{ index: name, fields: mapping.fields, limit, verdict, largestObjects: mapping.largestObjects }];
    })
    .sort((a, b) => b.fields - a.fields);
}

/** The indices whose shards break a rule: first those too large, the largest first, then by the shards to be saved. */
export function shardFindings(audited: Audited): ShardFinding[] {
  const breaches = { ...audited, violations: audited.violations.filter(({ warning }) => !warning) };
  const [large, small] = [breaking(breaches, "shards.maxSize", "shards.maxDocs"), breaking(breaches, "shards.minSize")];
  const saving = ({ shards, fewestShards: fewest }: ShardFinding): number =>
    fewest === undefined ? Number.MAX_SAFE_INTEGER : shards - fewest;
  return audited.owned
    .filter(({ name }) => large.has(name) || small.has(name))
    .flatMap(sized)
    .map(({ index, primaries, total }): ShardFinding => ({
      index: index.name,
      verdict: large.has(index.name) ? "TooLarge" : "TooSmall",
      shards: index.shards,
      bytes: total.bytes,
      largestShardBytes: Math.max(...primaries.map(({ bytes }) => bytes)),
      largestShardDocuments: Math.max(...primaries.map(({ documents }) => documents)),
      fewestShards: large.has(index.name) ? undefined : fewestShards(index),
    }))
    .sort((a, b) => saving(b) - saving(a) || b.largestShardBytes - a.largestShardBytes);
}

/** The indices that could not be judged in full, since a mapping or a primary shard did not answer. */
export function unmeasured({ owned }: Audited): string[] {
  return owned.filter((index) => !index.mapping || (index.open && sized(index).length === 0)).map(({ name }) => name);
}
