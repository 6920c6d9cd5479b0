import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import type { ModelCluster } from "./cluster.ts";
import type { Json, ModelIndex } from "./model-index.ts";
import { isActive } from "./shard.ts";

/** A snapshot of one index. It holds what that had when the snapshot began. */
export interface ModelSnapshot {
  name: string;
  metadata?: Json;
  state: "IN_PROGRESS" | "SUCCESS" | "PARTIAL";
  of: ModelIndex;
  content: Pick<ModelIndex, "settings" | "mapping" | "routingShards">;
  shards: Pick<ModelIndex["shards"][number], "documents" | "maxSeqNo" | "primaryTerm">[];
  /** Whether it goes on running until it is deleted, or this is unset. */
  isSlow?: boolean;
  isDoomed?: boolean;
  /** The index that was last restored from it. */
  restored?: ModelIndex;
}

export class ModelRepository {
  readonly snapshots = new Map<string, ModelSnapshot>();
  readonly type: string;
  readonly isReadOnly: boolean;
  /** Whether its storage can't be read. */
  isBroken = false;
  readonly #cluster: ModelCluster;

  constructor(cluster: ModelCluster, { type = "fs", isReadOnly = false } = {}) {
    this.#cluster = cluster;
    this.type = type;
    this.isReadOnly = isReadOnly;
  }

  get running(): ModelSnapshot[] {
    return [...this.snapshots.values()].filter(({ state }) => state === "IN_PROGRESS");
  }

  find(name: string): ModelSnapshot | undefined {
    if (this.isBroken) throw new OperationError("Busy", "Could not read repository data");
    return this.snapshots.get(name);
  }

  /** `index` may be an alias. */
  begin(name: string, index: string, metadata?: Json): ModelSnapshot {
    const of = this.#cluster.index(index);
    of.flush();
    const { settings, mapping, routingShards } = of;
    const shards = of.shards.map(({ documents, maxSeqNo, primaryTerm }) => ({ documents, maxSeqNo, primaryTerm }));
    const copied = structuredClone({ content: { settings, mapping, routingShards }, shards });
    const snapshot: ModelSnapshot = { name, metadata, state: "IN_PROGRESS", of, ...copied };
    this.snapshots.set(name, snapshot);
    of.runningSnapshot ??= name;
    return snapshot;
  }

  /** A setting that is `null` is left out. */
  restore(snapshot: ModelSnapshot, name: string, settings: Json): void {
    const { content } = snapshot;
    const definition = { settings: { ...content.settings, ...settings }, mappings: content.mapping };
    snapshot.restored = this.#cluster.createIndex(name, definition, (index) => {
      index.routingShards = content.routingShards;
      index.shards.forEach((shard, number) => {
        Object.assign(shard, structuredClone(snapshot.shards[number]), { isRestored: true });
        shard.flush();
      });
    });
  }

  isBeingRestored({ restored }: ModelSnapshot): boolean {
    if (!restored || this.#cluster.indices.get(restored.name) !== restored) return false;
    return restored.shards.some(({ hasStarted, primary }) => !hasStarted && !primary.isRefused);
  }

  /** A snapshot that is running ends at once. It goes only when no other is running. */
  delete(snapshot: ModelSnapshot): void {
    snapshot.isDoomed = true;
    if (snapshot.state === "IN_PROGRESS") end(snapshot, "PARTIAL");
    this.#dropDoomed();
  }

  work(): void {
    for (const snapshot of this.running) {
      if (!snapshot.of.shards.every(({ primary }) => isActive(primary))) end(snapshot, "PARTIAL");
      else if (!snapshot.isSlow) end(snapshot, "SUCCESS");
    }
    this.#dropDoomed();
  }

  #dropDoomed(): void {
    if (this.running.length > 0) return;
    for (const { name, isDoomed } of this.snapshots.values()) if (isDoomed) this.snapshots.delete(name);
  }
}

function end(snapshot: ModelSnapshot, state: ModelSnapshot["state"]): void {
  snapshot.state = state;
  if (snapshot.of.runningSnapshot === snapshot.name) snapshot.of.runningSnapshot = undefined;
}
