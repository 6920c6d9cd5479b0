import type { EngineInfo } from "../../../engine-sidecar/contract/cluster.ts";
import type { Engine } from "../../../engine-sidecar/contract/operations.ts";
import type { ActiveCopy, ListedIndex, MappingSummary } from "../../../engine-sidecar/contract/policy.ts";
import { refreshMappings, type KnownMappings } from "./mappings.ts";
import { trackNoopUpdates } from "./noop-updates.ts";
import { trackWrites, type WriteMark } from "./write-activity.ts";

export interface IndexSnapshot extends ListedIndex {
  /** Absent when it could not be read. */
  mapping?: MappingSummary;
  /** The started copies that answered. */
  copies: ActiveCopy[];
  /** It has taken no write since this time. Absent unless it is open and every primary answered. */
  unwrittenSince?: number;
  /** Whether this snapshot or an earlier one has shown an update that changed nothing. */
  hadNoopUpdates?: boolean;
}

/** A cluster at one moment, as plain data. */
export interface Snapshot extends EngineInfo {
  /** Epoch milliseconds, as are all its times. */
  takenAt: number;
  /** Changes whenever the cluster state does: settings, mappings, templates, routing. */
  state: string;
  /** Every index, system ones too, by name. */
  indices: IndexSnapshot[];
  /** How many indices each alias points to. */
  aliasCounts: ReadonlyMap<string, number>;
}

/** What one snapshot of a cluster hands to the next. */
export class SnapshotCache {
  listed?: { state: string; indices: ListedIndex[] };
  readonly mappings: KnownMappings = new Map();
  writes = new Map<string, WriteMark>();
  noopUpdated = new Set<string>();
  latest?: Snapshot;
  /** Each caller waits for the one before, so that none reads what another is just reading. */
  lastCall: Promise<unknown> = Promise.resolve();
}

export function countAliases(indices: Pick<ListedIndex, "aliases">[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { aliases } of indices) for (const alias of aliases) counts.set(alias, (counts.get(alias) ?? 0) + 1);
  return counts;
}

async function observe(engine: Engine, cache: SnapshotCache, now: () => number): Promise<Snapshot> {
  const { state, ...info } = await engine.call("readStateVersion", {});
  if (cache.listed?.state !== state) {
    const indices = await engine.call("listIndices", {});
    cache.listed = { state, indices: indices.sort((a, b) => (a.name < b.name ? -1 : 1)) };
  }
  const listed = cache.listed.indices;
  await refreshMappings(engine, listed, cache.mappings);

  const takenAt = now();
  const copies = new Map((await engine.call("listShardCopies", {})).map(({ index, copies }) => [index, copies]));
  const indices: IndexSnapshot[] = listed.map((index) => ({ ...index, copies: copies.get(index.name) ?? [] }));
  cache.writes = trackWrites(cache.writes, indices, now());
  cache.noopUpdated = trackNoopUpdates(cache.noopUpdated, indices);
  for (const index of indices) {
    index.mapping = cache.mappings.get(index.uuid)?.summary;
    index.unwrittenSince = cache.writes.get(index.uuid)?.since;
    index.hadNoopUpdates = cache.noopUpdated.has(index.uuid);
  }
  cache.latest = { ...info, state, takenAt, indices, aliasCounts: countAliases(indices) };
  return cache.latest;
}

/**
 * Three engine requests while the cluster state stands still, however many indices there are. With `maxAgeMs`, a
 * snapshot that another caller took so recently will do.
 */
export function takeSnapshot(
  engine: Engine,
  cache: SnapshotCache,
  now: () => number,
  maxAgeMs: number,
): Promise<Snapshot> {
  const taken = cache.lastCall.then(() => {
    const { latest } = cache;
    if (latest && maxAgeMs > 0 && now() - latest.takenAt < maxAgeMs) return latest;
    return observe(engine, cache, now);
  });
  cache.lastCall = taken.catch(() => undefined);
  return taken;
}
