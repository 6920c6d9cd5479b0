import { isPaced } from "../../../core/resize/throttle/watch.ts";
import { attempt } from "../../../engine-sidecar/contract/attempt.ts";
import { OPERATIONS, type Engine } from "../../../engine-sidecar/contract/operations.ts";
import type { ModelCluster } from "../engine/cluster.ts";
import { BUILDING } from "./building.ts";
import { DELETION } from "./deletion.ts";
import { KEEP_NAME } from "./keep-name.ts";
import { PREFLIGHT } from "./preflight.ts";
import { INDEX_CHANGES } from "./index-changes.ts";
import { INSPECTION } from "./inspection.ts";
import { ONLINE } from "./online.ts";
import { PERIODS } from "./periods.ts";
import { Session } from "./session.ts";
import { SNAPSHOT_SEED } from "./snapshot-seed.ts";
import { SidecarState } from "./state.ts";
import { SWITCHING } from "./switching.ts";
import { WAITING } from "./waiting.ts";

const HANDLERS = {
  ...INSPECTION,
  ...PREFLIGHT,
  ...PERIODS,
  ...INDEX_CHANGES,
  ...BUILDING,
  ...SWITCHING,
  ...DELETION,
  ...ONLINE,
  ...WAITING,
  ...SNAPSHOT_SEED,
  ...KEEP_NAME,
};

const throughJson = (value: unknown) => JSON.parse(JSON.stringify(value));

/**
 * The operations that a ShrinkRequest uses, on a cluster in memory. Each happens at once and whole. A request or a reply
 * that breaks the contract's schema fails the test, as does anything that the model does not cover.
 */
export class ModelSidecar implements Engine {
  readonly state = new SidecarState();
  readonly #cluster: ModelCluster;

  constructor(cluster: ModelCluster) {
    this.#cluster = cluster;
  }

  async call(name, body) {
    const handler = HANDLERS[name];
    if (!handler) throw new Error(`The model has no operation ${name}`);
    const sent = throughJson(body);
    const request = OPERATIONS[name].request.parse(sent);
    if (request.reshape?.patch || request.reshape?.edit) throw new Error("The model can't change a mapping");
    const session = new Session(this.#cluster, this.state, attempt.optional().parse(sent.attempt));
    const reply = handler(session, request);
    // The model's work takes no time, so no limit has anything to slow down.
    return OPERATIONS[name].reply.parse(throughJson(isPaced(name) ? { ...reply, pacedDocuments: 0 } : reply));
  }

  /** As if another process had taken its place. */
  restart(): void {
    this.state.rounds.clear();
    this.state.pauses.clear();
  }
}
