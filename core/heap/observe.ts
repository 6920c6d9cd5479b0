import { OperationError, returningFailure } from "../../engine-sidecar/contract/errors.ts";
import type { NodeReading, NodeReport } from "../../engine-sidecar/contract/heap.ts";
import type { Engine, ReplyOf } from "../../engine-sidecar/contract/operations.ts";
import type { Snapshot } from "../cluster/snapshot/snapshot.ts";
import type { Clock } from "../clock.ts";
import type { HeapObservation } from "./estimate.ts";

/** How long to wait for the sidecars. One that takes longer goes on reading, and its answer serves a later pass. */
const LONGEST_WAIT_MS = 10_000;
/** The address of an engine that is not behind sidecars. */
const IN_PROCESS = "";

/** An engine behind several sidecars, each of which can read only its own node's files. */
interface Sidecars extends Engine {
  addresses(): Promise<string[]>;
  callAt(url: string, name: "readSegments", request: object): Promise<ReplyOf<"readSegments">>;
}

const hasSidecars = (engine: Engine): engine is Sidecars => "callAt" in engine;

/** By node id: a text that changes whenever the node's segments may have. */
function segmentVersions({ indices }: Snapshot): Map<string, string> {
  const versions = new Map<string, string>();
  for (const { uuid, copies } of indices) {
    for (const { node, shard, segments, bytes, maxSeqNo } of copies)
      versions.set(node, `${versions.get(node) ?? ""}${uuid} ${shard} ${segments} ${bytes} ${maxSeqNo};`);
  }
  return versions;
}

/** Asks only for what may have changed, so a cluster that stands still costs no engine request. */
export class HeapObserver {
  readonly #engine: Engine;
  readonly #clock: Clock;
  #report?: { state: string; report: NodeReport };
  /** By sidecar address. `version` is its node's, from just before it read. */
  readonly #answers = new Map<string, { node?: NodeReading; version?: string }>();
  readonly #asking = new Set<string>();
  #lastObservation: Promise<unknown> = Promise.resolve();

  constructor(engine: Engine, clock: Clock) {
    this.#engine = engine;
    this.#clock = clock;
  }

  /** Callers take turns, so that none goes without the answers that another is waiting for. */
  observe(snapshot: Snapshot): Promise<HeapObservation> {
    const observed = this.#lastObservation.then(() => this.#observe(snapshot));
    this.#lastObservation = observed.catch(() => undefined);
    return observed;
  }

  async #observe(snapshot: Snapshot): Promise<HeapObservation> {
    const report = await this.#inspectNodes(snapshot);
    const addresses = hasSidecars(this.#engine) ? await this.#engine.addresses() : [IN_PROCESS];
    for (const address of this.#answers.keys()) if (!addresses.includes(address)) this.#answers.delete(address);

    const versions = segmentVersions(snapshot);
    // A node that nobody has read may have taken over the address of another.
    const read = new Set([...this.#answers.values()].map(({ node }) => node?.id));
    const asksAll = this.#report?.state !== snapshot.state && [...versions.keys()].some((id) => !read.has(id));
    this.#report = { state: snapshot.state, report };
    const stale = addresses.filter(
      (address) => !this.#asking.has(address) && (asksAll || !this.#isCurrent(address, versions)),
    );
    const asked = Promise.all(stale.map((address) => this.#ask(address, versions)));
    if (hasSidecars(this.#engine)) await Promise.race([asked, this.#clock.after(LONGEST_WAIT_MS)]);
    else await asked;

    const readings = [...this.#answers.values()].flatMap(({ node }) => node ?? []);
    return { ...report, readings, silentSidecars: addresses.length - this.#answers.size };
  }

  /** Nodes, their heaps and the cluster's settings change only with the cluster state. */
  async #inspectNodes({ state }: Snapshot): Promise<NodeReport> {
    const last = this.#report;
    if (last?.state === state && last.report.silentNodes === 0) return last.report;
    return this.#engine.call("inspectNodes", {});
  }

  #isCurrent(address: string, versions: Map<string, string>): boolean {
    const { node, version } = this.#answers.get(address) ?? {};
    return node !== undefined && version === versions.get(node.id) && node.shards.every((shard) => shard.contents);
  }

  async #ask(address: string, versions: Map<string, string>): Promise<void> {
    const engine = this.#engine;
    this.#asking.add(address);
    const call = hasSidecars(engine) ? engine.callAt(address, "readSegments", {}) : engine.call("readSegments", {});
    const reply = await call.catch(returningFailure).finally(() => this.#asking.delete(address));
    if (reply instanceof OperationError) this.#answers.delete(address);
    else this.#answers.set(address, { node: reply.node, version: reply.node && versions.get(reply.node.id) });
  }
}
