import type { Violation } from "../../../../crds/index-policy.ts";
import { SHARDS_PER_NODE } from "../../../../definition/setting-keys.ts";
import type { Allocation } from "../../../../engine-sidecar/contract/cluster.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { allowedNodes } from "../../../index/placement.ts";
import { counted } from "../../../wording.ts";
import type { RuleInput, Verdict, WantedSettings } from "../rule.ts";

const rule = "shards.maxPerNode";
const FILTER = /^index\.routing\.allocation\.(require|include|exclude)\.(?!shardwright_)/;

/** Most indices have the same filters, so `counts` keeps the answer for each set of them. */
function countAllowedNodes({ settings }: IndexSnapshot, allocation: Allocation, counts: Map<string, number>): number {
  const filters = Object.entries(settings).filter(([key]) => FILTER.test(key));
  const key = JSON.stringify(filters);
  const count = counts.get(key) ?? allowedNodes(Object.fromEntries(filters), allocation).length;
  counts.set(key, count);
  return count;
}

/** The limit is a hard one, so it is never set so low that a shard would have no node. */
export function spreadShards({ spec, indices }: RuleInput, allocation: Allocation | undefined): Verdict {
  const limit = spec.shards?.maxPerNode;
  if (limit === undefined || !allocation) return {};
  const violations: Violation[] = [];
  const settings: WantedSettings[] = [];
  const counts = new Map<string, number>();
  for (const index of indices) {
    const nodes = Math.max(countAllowedNodes(index, allocation, counts), 1);
    const copies = index.shards * Math.min(1 + index.replicas, nodes);
    const actual = Math.max(Math.ceil(copies / nodes), limit);
    settings.push({ index, rule, key: SHARDS_PER_NODE, value: String(actual) });
    if (actual === limit) continue;
    const message = `Its ${copies} shard copies don't fit on ${counted(nodes, "node")} at ${limit} each, so it gets ${actual}`;
    violations.push({ index: index.name, rule, actual, limit, message });
  }
  return { violations, settings };
}
