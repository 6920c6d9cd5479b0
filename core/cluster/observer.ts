import type { ListedRepository } from "../../engine-sidecar/contract/audit.ts";
import type { Allocation } from "../../engine-sidecar/contract/cluster.ts";
import { isPermanent, OperationError, returningFailure } from "../../engine-sidecar/contract/errors.ts";
import type { Engine } from "../../engine-sidecar/contract/operations.ts";
import type { Template } from "../../engine-sidecar/contract/templates.ts";
import type { Clock } from "../clock.ts";
import { estimateHeap, type HeapEstimate } from "../heap/estimate.ts";
import { HeapObserver } from "../heap/observe.ts";
import { SnapshotCache, takeSnapshot, type Snapshot } from "./snapshot/snapshot.ts";

/** Looks at one cluster, and remembers what it has read. All who look at that cluster share one, so none reads a thing twice. */
export class Observer {
  readonly engine: Engine;
  readonly clock: Clock;
  readonly #snapshots = new SnapshotCache();
  readonly #heap: HeapObserver;
  readonly #estimates = new WeakMap<Snapshot, Promise<HeapEstimate>>();
  #allocation?: { state: string; read: Allocation };
  #repositories?: { state: string; read: ListedRepository[] | undefined };
  #templates?: { takenFor: Snapshot; read: Template[] | OperationError };

  constructor(engine: Engine, clock: Clock) {
    this.engine = engine;
    this.clock = clock;
    this.#heap = new HeapObserver(engine, clock);
  }

  /** With `maxAgeMs`, one that another caller took so recently will do. Throws only `OperationError`. */
  snapshot(maxAgeMs = 0): Promise<Snapshot> {
    return takeSnapshot(this.engine, this.#snapshots, this.clock.now, maxAgeMs);
  }

  /** Estimated once for each snapshot. Throws only `OperationError`. */
  heapAt(snapshot: Snapshot): Promise<HeapEstimate> {
    const estimate =
      this.#estimates.get(snapshot) ?? this.#heap.observe(snapshot).then((seen) => estimateHeap(snapshot, seen));
    this.#estimates.set(snapshot, estimate);
    return estimate;
  }

  /**
   * The nodes and their allocation rules. Those are part of the cluster state, so they are read once for each state, and
   * the figures of the disks may be old. Throws only `OperationError`.
   */
  async allocationAt({ state }: Snapshot): Promise<Allocation> {
    if (this.#allocation?.state !== state)
      this.#allocation = { state, read: await this.engine.call("inspectAllocation", {}) };
    return this.#allocation.read;
  }

  /** Read once for each cluster state. It is `undefined` if the engine or the sidecar does not tell. */
  async repositoriesAt({ state }: Snapshot): Promise<ListedRepository[] | undefined> {
    if (this.#repositories?.state === state) return this.#repositories.read;
    const reply = await this.engine.call("listRepositories", { inDetail: false }).catch(returningFailure);
    const read = reply instanceof OperationError ? undefined : reply;
    const mayPass = reply instanceof OperationError && !isPermanent(reply.code);
    if (!mayPass) this.#repositories = { state, read };
    return read;
  }

  /** Read once for each cluster state. A failure is kept only for the snapshot that met it. */
  async templatesAt(snapshot: Snapshot): Promise<Template[] | OperationError> {
    const last = this.#templates;
    const isCurrent =
      last?.read instanceof OperationError ? last.takenFor === snapshot : last?.takenFor.state === snapshot.state;
    const read = last && isCurrent ? last.read : await this.engine.call("inspectTemplates", {}).catch(returningFailure);
    this.#templates = { takenFor: snapshot, read };
    return read;
  }
}
