import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import { formatBytes } from "../../../crds/units.ts";
import { AUTO_EXPAND, SHARDS_PER_NODE, expandsReplicas } from "../../../definition/setting-keys.ts";
import { routingOf } from "../../../definition/shard-families.ts";
import { describeLackOfShards } from "../../../definition/shard-limit.ts";
import { requestedSettings } from "../../../definition/target/requested-settings.ts";
import type { SettingsPatch } from "../../../engine-sidecar/contract/indices.ts";
import { allowedNodes, balancedZones, copiesWritten, placeableCopies, roomOn } from "../../index/placement.ts";
import { LUCENE_DOCUMENT_LIMIT, type Load } from "../../index/shard-count.ts";
import { bytesOf, primariesOf } from "../job/copies.ts";
import type { SizedDraft } from "./draft.ts";
import { postpone, refuse, type Problem } from "./problem.ts";

/** The settings that the target ends up with, as far as allocation goes. */
function finalSettings({ spec, newest }: SizedDraft): SettingsPatch {
  const settings: SettingsPatch = { ...newest.settings };
  if (spec.target?.replicas !== undefined) settings[AUTO_EXPAND] = null;
  return { ...settings, ...requestedSettings(spec) };
}

function fullestShard({ method, stats, shards, newest }: SizedDraft, measure: keyof Load): number {
  const perShard = stats.map((shard) => shard[measure]);
  return method.fullestShard(perShard, shards, routingOf(newest.settings));
}

export function documentLimit(draft: SizedDraft): Problem | undefined {
  const documents = fullestShard(draft, "documents");
  if (documents <= LUCENE_DOCUMENT_LIMIT) return undefined;
  return refuse(
    `A target shard would hold ${documents} documents, and the limit is ${LUCENE_DOCUMENT_LIMIT}. Take more shards`,
  );
}

export function clusterShardLimit({ method, allocation, plan, roomReservedFor }: SizedDraft): Problem | undefined {
  const needed = plan.shards * (1 + plan.replicas);
  const other = method.otherShards?.(allocation);
  const lack = describeLackOfShards(allocation, needed + (other?.count ?? 0));
  if (!lack) return undefined;
  const andOthers = other ? ` and ${other.of} ${other.count}` : "";
  const orReserved = roomReservedFor ? ` or needed for ${roomReservedFor}` : "";
  return postpone(`The target needs ${needed} more shards${andOthers}, and ${lack}${orReserved}`);
}

export function replicaBalance(draft: SizedDraft): Problem | undefined {
  const zones = balancedZones(draft.allocation);
  const copies = 1 + draft.plan.replicas;
  const expands = expandsReplicas(finalSettings(draft));
  if (expands || copies % zones === 0) return undefined;
  return postpone(
    `cluster.routing.allocation.awareness.balance demands a multiple of ${zones} copies, and the target would have ${copies}. Set target.replicas`,
  );
}

/** `bytes` is what one copy of the target takes in that place. */
export function diskRoom(
  spec: ShrinkSpec,
  places: { where: string; room: number; bytes: number }[],
): Problem | undefined {
  for (const { where, room, bytes } of places) {
    const needed = copiesWritten(spec) * bytes;
    const free = Math.max(0, room);
    if (needed > free)
      return postpone(
        `The target needs ${formatBytes(needed)} under the disk watermarks on ${where}, and there is ${formatBytes(free)}`,
      );
  }
  return undefined;
}

/** This is the disk's check for a target that begins as links to the files of the source's primaries. */
export function roomBesideEachPrimary({ spec, newest, allocation }: SizedDraft): Problem | undefined {
  const places = allocation.nodes.map((node) => ({
    where: node.name,
    room: roomOn(node),
    bytes: bytesOf(primariesOf(newest).filter((copy) => copy.node === node.id)),
  }));
  return diskRoom(spec, places);
}

/** The fewest and the most replicas that the target can have. They differ only if its count expands with the nodes. */
function replicaRange(settings: SettingsPatch, planned: number): { fewest: number; most: number } {
  const [, fewest, most] = /^(\d+)-(\d+|all)$/.exec(String(settings[AUTO_EXPAND])) ?? [];
  if (fewest === undefined) return { fewest: planned, most: planned };
  return { fewest: Number(fewest), most: most === "all" ? Infinity : Number(most) };
}

export function replicasPlaceable(draft: SizedDraft): Problem | undefined {
  const { allocation, plan } = draft;
  const settings = finalSettings(draft);
  const replicas = replicaRange(settings, plan.replicas);
  const shardBytes = fullestShard(draft, "bytes");
  const nodes = allowedNodes(settings, allocation).filter((node) => roomOn(node) >= shardBytes);

  const needed = 1 + replicas.fewest;
  const placeable = placeableCopies(nodes, needed, allocation);
  if (placeable < needed)
    return postpone(
      `Each target shard needs ${needed} copies, and allocation rules and disk room allow ${placeable}. Add nodes, or lower target.replicas`,
    );

  // An expanding count grows to fit the nodes, whatever the limit for each node says.
  const total = plan.shards * Math.min(1 + replicas.most, nodes.length);
  const perNode = Number(settings[SHARDS_PER_NODE] ?? -1);
  if (perNode <= 0 || total <= perNode * nodes.length) return undefined;
  return postpone(`${SHARDS_PER_NODE} is ${perNode}, too few for ${total} shards on ${nodes.length} nodes`);
}
