import { formatBytes } from "../../../crds/units.ts";
import { shardLimitOf } from "../../../engine-sidecar/contract/cluster.ts";
import type { SettingsPatch } from "../../../engine-sidecar/contract/indices.ts";
import { bytesOf, primariesOf, sum } from "../job/copies.ts";
import { requestedSettings } from "../target/requested-settings.ts";
import { AUTO_EXPAND, SHARDS_PER_NODE } from "../job/source-settings.ts";
import { hold, refuse, type SizedDraft, type Verdict } from "./draft.ts";
import { allowedNodes, balancedZones, copiesWritten, placeableCopies, roomOn } from "./placement.ts";
import { fullestShard, LUCENE_DOCUMENT_LIMIT } from "./shard-count.ts";

/** The settings that the target ends up with, as far as allocation goes. */
function finalSettings({ spec, newest }: SizedDraft): SettingsPatch {
  return {
    ...newest.settings,
    ...(spec.target?.replicas !== undefined && { [AUTO_EXPAND]: null }),
    ...requestedSettings(spec),
  };
}

function documentLimit({ spec, stats, shards }: SizedDraft): Verdict {
  const documents = fullestShard(spec, stats, shards, "documents");
  return refuse(
    documents > LUCENE_DOCUMENT_LIMIT &&
      `A target shard would hold ${documents} documents, and the limit is ${LUCENE_DOCUMENT_LIMIT}. Take more shards`,
  );
}

/** The engine keeps the result of a reindex in `.tasks`, which has one replica. */
const TASK_INDEX_SHARDS = 2;

function clusterShardLimit({ spec, allocation, shards, replicas }: SizedDraft): Verdict {
  const { nodes, openShards, hasTaskIndex } = allocation;
  const { limit, setting } = shardLimitOf(allocation);
  const forTasks = spec.method === "Reindex" && !hasTaskIndex ? Math.min(TASK_INDEX_SHARDS, nodes.length) : 0;
  const needed = shards * (1 + replicas);
  return hold(
    openShards + needed + forTasks > limit &&
      `The target needs ${needed} more shards${forTasks > 0 ? ` and the engine's .tasks index ${forTasks}` : ""}, and ${setting} allows ${limit}, of which ${openShards} are in use`,
  );
}

function replicaBalance(draft: SizedDraft): Verdict {
  const zones = balancedZones(draft.allocation);
  const expands = String(finalSettings(draft)[AUTO_EXPAND] ?? "false") !== "false";
  return hold(
    !expands &&
      (1 + draft.replicas) % zones !== 0 &&
      `cluster.routing.allocation.awareness.balance demands a multiple of ${zones} copies, and the target would have ${1 + draft.replicas}. Set target.replicas`,
  );
}

/** For a clone, each primary's node needs room beside it. For a reindex, the nodes need it between them. */
function diskRoom(draft: SizedDraft): Verdict {
  const { spec, newest, allocation, stats } = draft;
  const primaries = primariesOf(newest);
  const needs =
    spec.method === "Clone"
      ? allocation.nodes.map((node) => ({
          where: node.name,
          room: roomOn(node),
          bytes: copiesWritten(spec) * bytesOf(primaries.filter((copy) => copy.node === node.id)),
        }))
      : [
          {
            where: "the allowed nodes",
            room: sum(allowedNodes(newest.settings, allocation).map((node) => Math.max(0, roomOn(node)))),
            bytes: copiesWritten(spec) * sum(stats.map(({ bytes }) => bytes)),
          },
        ];
  const short = needs.find(({ room, bytes }) => bytes > Math.max(0, room));
  return hold(
    short &&
      `The target needs ${formatBytes(short.bytes)} under the disk watermarks on ${short.where}, and there is ${formatBytes(Math.max(0, short.room))}`,
  );
}

function replicasPlaceable(draft: SizedDraft): Verdict {
  const { spec, allocation, stats, shards } = draft;
  const settings = finalSettings(draft);
  // An auto-expanding count shrinks to fit, down to its lower bound.
  const copies = 1 + Number(/^(\d+)-/.exec(String(settings[AUTO_EXPAND]))?.[1] ?? draft.replicas);
  const shardBytes = fullestShard(spec, stats, shards, "bytes");
  const nodes = allowedNodes(settings, allocation).filter((node) => roomOn(node) >= shardBytes);
  const placeable = placeableCopies(nodes, copies, allocation);
  if (placeable < copies)
    return hold(
      `Each target shard needs ${copies} copies, and allocation rules and disk room allow ${placeable}. Add nodes, or lower target.replicas`,
    );
  const perNode = Number(settings[SHARDS_PER_NODE] ?? -1);
  return hold(
    perNode > 0 &&
      shards * copies > perNode * nodes.length &&
      `${SHARDS_PER_NODE} is ${perNode}, too few for ${shards * copies} shards on ${nodes.length} nodes`,
  );
}

/** The checks that need the shards' figures. */
export function capacityChecks({ spec }: SizedDraft): Record<string, (draft: SizedDraft) => Verdict> {
  return {
    DocumentLimit: documentLimit,
    ClusterShardLimit: clusterShardLimit,
    // For a shrink, room is one of the node rules.
    ...(spec.method !== "Shrink" && { DiskRoom: diskRoom }),
    ReplicaBalance: replicaBalance,
    ReplicasPlaceable: replicasPlaceable,
  };
}
