import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import { formatBytes } from "../../../crds/units.ts";
import { shardLimitOf } from "../../../definition/shard-limit.ts";
import type { SettingsPatch } from "../../../engine-sidecar/contract/indices.ts";
import { routingOf } from "../../../definition/shard-families.ts";
import { requestedSettings } from "../../../definition/target/requested-settings.ts";
import { AUTO_EXPAND, SHARDS_PER_NODE } from "../job/source-settings.ts";
import { bytesOf, primariesOf } from "../job/copies.ts";
import { postpone, refuse, type SizedDraft, type Verdict } from "./draft.ts";
import { allowedNodes, balancedZones, copiesWritten, placeableCopies, roomOn } from "../../index/placement.ts";
import { LUCENE_DOCUMENT_LIMIT, type Load } from "../../index/shard-count.ts";

/** The settings that the target ends up with, as far as allocation goes. */
function finalSettings({ spec, newest }: SizedDraft): SettingsPatch {
  return {
    ...newest.settings,
    ...(spec.target?.replicas !== undefined && { [AUTO_EXPAND]: null }),
    ...requestedSettings(spec),
  };
}

const fullestShard = ({ method, stats, shards, newest }: SizedDraft, measure: keyof Load): number =>
  method.fullestShard(
    stats.map((shard) => shard[measure]),
    shards,
    routingOf(newest.settings),
  );

function documentLimit(draft: SizedDraft): Verdict {
  const documents = fullestShard(draft, "documents");
  return refuse(
    documents > LUCENE_DOCUMENT_LIMIT &&
      `A target shard would hold ${documents} documents, and the limit is ${LUCENE_DOCUMENT_LIMIT}. Take more shards`,
  );
}

function clusterShardLimit({ spec, method, allocation, shards, replicas }: SizedDraft): Verdict {
  const { limit, setting } = shardLimitOf(allocation);
  const needed = shards * (1 + replicas);
  const other = method.otherShards?.(allocation);
  return postpone(
    allocation.openShards + needed + (other?.count ?? 0) > limit &&
      `The target needs ${needed} more shards${other ? ` and ${other.of} ${other.count}` : ""}, and ${setting} allows ${limit}, of which ${allocation.openShards} are in use${spec.online ? " or needed for the seed" : ""}`,
  );
}

function replicaBalance(draft: SizedDraft): Verdict {
  const zones = balancedZones(draft.allocation);
  const expands = String(finalSettings(draft)[AUTO_EXPAND] ?? "false") !== "false";
  return postpone(
    !expands &&
      (1 + draft.replicas) % zones !== 0 &&
      `cluster.routing.allocation.awareness.balance demands a multiple of ${zones} copies, and the target would have ${1 + draft.replicas}. Set target.replicas`,
  );
}

/** `bytes` is what one copy of the target takes there. */
export function diskRoom(spec: ShrinkSpec, needs: { where: string; room: number; bytes: number }[]): Verdict {
  const short = needs.find(({ room, bytes }) => copiesWritten(spec) * bytes > Math.max(0, room));
  return postpone(
    short &&
      `The target needs ${formatBytes(copiesWritten(spec) * short.bytes)} under the disk watermarks on ${short.where}, and there is ${formatBytes(Math.max(0, short.room))}`,
  );
}

/** For a target that begins as links to the files of the source's primaries. */
export function roomBesideEachPrimary({ spec, newest, allocation }: SizedDraft): Verdict {
  const needs = allocation.nodes.map((node) => ({
    where: node.name,
    room: roomOn(node),
    bytes: bytesOf(primariesOf(newest).filter((copy) => copy.node === node.id)),
  }));
  return diskRoom(spec, needs);
}

function replicasPlaceable(draft: SizedDraft): Verdict {
  const { allocation, shards } = draft;
  const settings = finalSettings(draft);
  // An auto-expanding count shrinks to fit, down to its lower bound.
  const copies = 1 + Number(/^(\d+)-/.exec(String(settings[AUTO_EXPAND]))?.[1] ?? draft.replicas);
  const shardBytes = fullestShard(draft, "bytes");
  const nodes = allowedNodes(settings, allocation).filter((node) => roomOn(node) >= shardBytes);
  const placeable = placeableCopies(nodes, copies, allocation);
  if (placeable < copies)
    return postpone(
      `Each target shard needs ${copies} copies, and allocation rules and disk room allow ${placeable}. Add nodes, or lower target.replicas`,
    );
  // It grows to fit the nodes too, whatever this limit says.
  const most = /^\d+-(\d+|all)$/.exec(String(settings[AUTO_EXPAND]))?.[1];
  const total =
    shards * (most === undefined ? copies : Math.min(1 + (most === "all" ? Infinity : Number(most)), nodes.length));
  const perNode = Number(settings[SHARDS_PER_NODE] ?? -1);
  return postpone(
    perNode > 0 &&
      total > perNode * nodes.length &&
      `${SHARDS_PER_NODE} is ${perNode}, too few for ${total} shards on ${nodes.length} nodes`,
  );
}

/** The checks that need the shards' figures. */
export function capacityChecks({ method }: SizedDraft): Record<string, (draft: SizedDraft) => Verdict> {
  return {
    DocumentLimit: documentLimit,
    ClusterShardLimit: clusterShardLimit,
    ...method.sizedChecks,
    ReplicaBalance: replicaBalance,
    ReplicasPlaceable: replicasPlaceable,
  };
}
