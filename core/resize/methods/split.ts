import { familyOf } from "../../../definition/shard-families.ts";
import { counted, listed } from "../../wording.ts";
import { roomBesideEachPrimary } from "../checks/capacity-checks.ts";
import { postpone, refuse, type Draft, type SizedDraft, type Verdict } from "../checks/draft.ts";
import { fewestBySplit, limitsOf, splitCounts } from "../../index/shard-count.ts";
import { primariesOf, sumFamilies } from "../job/copies.ts";
import { referenceCounts, referencesOf } from "../job/job.ts";
import { FINISHING } from "../steps/names.ts";
import { linking } from "./linking.ts";
import type { Method } from "./method.ts";

function shardMultiple({ newest, shards: wanted, stats }: Draft): Verdict {
  const { name, shards, routingShards } = newest;
  if (routingShards === undefined && shards > 1)
    return postpone(`The sidecar does not say how ${name} can be split. Upgrade it`);
  const possible = splitCounts(newest).filter((count) => count > shards);
  const advice =
    possible.length > 0 ? `Take ${listed(possible.map(String), 6)}, or method Reindex` : "Take method Reindex";
  if (wanted === undefined)
    return refuse(stats && `No split of ${name} makes shards that are small enough. Take method Reindex`);
  if (wanted < shards) return refuse(`${name} has ${shards} shards already. For fewer, take method Shrink`);
  if (wanted % shards !== 0) return refuse(`${wanted} is not a multiple of the ${shards} shards of ${name}. ${advice}`);
  return refuse(
    !possible.includes(wanted) &&
      `${wanted} does not divide the ${routingShards ?? 0} routing shards of ${name}. ${advice}`,
  );
}

/** Each new shard starts beside the primary that it is cut from. */
function nodeShardLimit({ newest, shards, allocation }: SizedDraft): Verdict {
  const limit = Number(allocation.rules.total_shards_per_node ?? -1);
  const needed = (id: string): number =>
    (primariesOf(newest).filter(({ node }) => node === id).length * shards) / newest.shards;
  const full = allocation.nodes.find(
    (node) => limit > 0 && needed(node.id) > 0 && node.shards + needed(node.id) > limit,
  );
  return postpone(
    full &&
      `${full.name} would hold ${full.shards + needed(full.id)} shards, and cluster.routing.allocation.total_shards_per_node is ${limit}`,
  );
}

/** More shards, by the engine's `_split`. Each links all files of one source shard, and deletes the documents of its siblings. */
export const SPLIT: Method = {
  ...linking("split"),
  steps: ["BlockWrites", "CreateTarget", "StartPrimaries", ...FINISHING],
  guards: [],
  suffix: "split",

  shardCount: (spec, source, stats) => spec.shards ?? (stats && fewestBySplit(source, stats, limitsOf(spec))),
  fullestShard: (perShard) => Math.max(...perShard),
  skip({ spec, newest, shards }) {
    const why = spec.shards === undefined ? ", and none is too large" : "";
    return shards === newest.shards
      ? `Nothing to split: ${newest.name} has ${counted(shards, "shard")}${why}`
      : undefined;
  },
  checks: { ShardFactor: shardMultiple },
  sizedChecks: { NodeShardLimit: nodeShardLimit, DiskRoom: roomBesideEachPrimary },
  barredSettings: {
    "index.mode": /^(?!time_series)/,
    "index.routing.allocation.total_primary_shards_per_node": /^-1$/,
  },

  settingsWhileBuilt: () => ({}),
  countDifference(job, stats) {
    const expected = referenceCounts(job);
    const found = sumFamilies(
      stats.map(({ documents }) => documents),
      expected.length,
      job.plan.routing,
    );
    const shard = expected.findIndex((count, at) => count !== found[at]);
    return shard < 0
      ? undefined
      : `source shard ${shard} has ${expected[shard] ?? 0} documents, and its parts have ${found[shard] ?? 0}`;
  },
  copiedSeqNos(job) {
    const { shards, routing } = job.plan;
    const seqNos = referencesOf(job)[0]?.maxSeqNos;
    return (
      seqNos &&
      Array.from({ length: shards }, (_, shard) => seqNos[familyOf(shard, shards, seqNos.length, routing)] ?? -1)
    );
  },
};
