import { familyOf } from "../../../definition/shard-families.ts";
import { fewestBySplit, limitsOf, splitCounts } from "../../index/shard-count.ts";
import { counted, listed } from "../../wording.ts";
import { roomBesideEachPrimary } from "../checks/capacity-checks.ts";
import { sizeCheck, sourceCheck } from "../checks/check.ts";
import type { Draft, SizedDraft } from "../checks/draft.ts";
import { postpone, refuse, type Problem } from "../checks/problem.ts";
import { primariesOf, sumFamilies } from "../job/copies.ts";
import { referenceCounts, referencesOf } from "../job/references.ts";
import { linkingMethod, resize, type Lineage } from "./linking.ts";
import type { Method } from "./method.ts";
import { purgeTombstones, settingsDespitePurge } from "./purge-tombstones.ts";

function shardMultiple({ newest, shards: wanted, stats }: Draft): Problem | undefined {
  const { name, shards, routingShards } = newest;
  if (routingShards === undefined && shards > 1)
    return postpone(`The sidecar does not say how ${name} can be split. Upgrade it`);
  if (wanted === undefined && !stats) return undefined;
  if (wanted === undefined)
    return refuse(`No split of ${name} makes shards that are small enough. Take method Reindex`);
  if (wanted < shards) return refuse(`${name} has ${shards} shards already. For fewer, take method Shrink`);

  const possible = splitCounts(newest).filter((count) => count > shards);
  if (possible.includes(wanted)) return undefined;
  const advice =
    possible.length > 0 ? `Take ${listed(possible.map(String), 6)}, or method Reindex` : "Take method Reindex";
  if (wanted % shards !== 0) return refuse(`${wanted} is not a multiple of the ${shards} shards of ${name}. ${advice}`);
  return refuse(`${wanted} does not divide the ${routingShards ?? 0} routing shards of ${name}. ${advice}`);
}

/** Each new shard starts beside the primary that it is cut from. */
function nodeShardLimit({ newest, shards, allocation }: SizedDraft): Problem | undefined {
  const limit = Number(allocation.rules.total_shards_per_node ?? -1);
  if (limit <= 0) return undefined;
  for (const node of allocation.nodes) {
    const primaries = primariesOf(newest).filter((copy) => copy.node === node.id).length;
    const total = node.shards + (primaries * shards) / newest.shards;
    if (primaries > 0 && total > limit)
      return postpone(
        `${node.name} would hold ${total} shards, and cluster.routing.allocation.total_shards_per_node is ${limit}`,
      );
  }
  return undefined;
}

/** Each source shard becomes a family of target shards. */
export const SPLIT_SHARDS: Lineage = {
  countDifference(job, stats) {
    const expected = referenceCounts(job);
    const counts = stats.map(({ documents }) => documents);
    const found = sumFamilies(counts, expected.length, job.plan.routing);
    for (const [shard, documents] of expected.entries())
      if (documents !== found[shard])
        return `source shard ${shard} has ${documents} documents, and its parts have ${found[shard] ?? 0}`;
    return undefined;
  },
  inheritedSeqNos(job) {
    const { shards, routing } = job.plan;
    const seqNos = referencesOf(job)[0]?.maxSeqNos;
    if (!seqNos) return undefined;
    return Array.from({ length: shards }, (_, shard) => seqNos[familyOf(shard, shards, seqNos.length, routing)] ?? -1);
  },
};

const LINKING = linkingMethod("split", SPLIT_SHARDS);

/** More shards, by the engine's `_split`. Each links all files of one source shard, and deletes its siblings' documents. */
export const SPLIT: Method = {
  ...LINKING,
  shardCount(spec, source, stats) {
    if (spec.shards !== undefined || !stats) return spec.shards;
    return fewestBySplit(source, stats, limitsOf(spec));
  },
  fullestShard: (perShard) => Math.max(...perShard),
  settingsWhileBuilt: settingsDespitePurge,
  reasonToSkip({ spec, newest, shards }) {
    if (shards !== newest.shards) return undefined;
    const why = spec.shards === undefined ? ", and none is too large" : "";
    return `Nothing to split: ${newest.name} has ${counted(shards, "shard")}${why}`;
  },
  checks: {
    ShardFactor: sourceCheck(shardMultiple),
    NodeShardLimit: sizeCheck(nodeShardLimit),
    DiskRoom: sizeCheck(roomBesideEachPrimary),
  },
  steps: { ...LINKING.steps, CreateTarget: { run: (job) => purgeTombstones(job) ?? resize(job, "split") } },
};
