import type { IndexState, ShardCopy } from "../../../engine-sidecar/contract/indices.ts";
import { inFamilies, type Routing } from "../../../definition/shard-families.ts";
import { sum } from "../../sum.ts";

export type ShardStats = NonNullable<ShardCopy["stats"]>;

export const isActive = (copy: ShardCopy): boolean => copy.state === "STARTED" || copy.state === "RELOCATING";

export const isMoving = (copy: ShardCopy): boolean => copy.state === "INITIALIZING" || copy.state === "RELOCATING";

/** The primaries, in shard order. */
export function primariesOf(index: IndexState): ShardCopy[] {
  return index.copies.filter((copy) => copy.primary).sort((a, b) => a.shard - b.shard);
}

/** Each primary's figures in shard order, or `undefined` unless every one of them reported. */
export function primaryStats(index: IndexState): ShardStats[] | undefined {
  const reported = primariesOf(index).flatMap((copy) => copy.stats ?? []);
  return reported.length === index.shards ? reported : undefined;
}

/** Whether every copy of each shard has started, but for so many replicas that are held back. */
export function hasAllCopies({ copies, replicas }: IndexState, heldReplicas = 0): boolean {
  const started = new Map(copies.map(({ shard }) => [shard, 0]));
  for (const { shard } of copies.filter(isActive)) started.set(shard, (started.get(shard) ?? 0) + 1);
  return [...started.values()].every((count) => count >= 1 + replicas - heldReplicas);
}

export function bytesOf(copies: ShardCopy[]): number {
  return sum(copies.map((copy) => copy.stats?.bytes ?? 0));
}

export const primaryBytes = (indices: IndexState[]): number => bytesOf(indices.flatMap(primariesOf));

/** The primaries of the shards that have no started copy on the node. A replica counts as a copy. */
export function missingFrom(index: IndexState, nodeId: string): ShardCopy[] {
  const there = new Set(
    index.copies.filter((copy) => copy.node === nodeId && copy.state === "STARTED").map((copy) => copy.shard),
  );
  return primariesOf(index).filter((copy) => !there.has(copy.shard));
}

export const sumFamilies = (perShard: number[], few: number, routing: Routing): number[] =>
  inFamilies(perShard, few, routing).map(sum);

/** Each shard's history id, or `undefined` if the sidecar does not report them. */
export function historiesOf(stats: ShardStats[]): string[] | undefined {
  const histories = stats.flatMap(({ history }) => history ?? []);
  return histories.length === stats.length ? histories : undefined;
}

/** The aliases and the data stream through which an index can be reached. */
export function usersOf({ aliases, dataStream }: IndexState): string[] {
  return dataStream ? [...aliases, dataStream.name] : aliases;
}
