import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import type { Engine } from "../../engine-sidecar/contract/operations.ts";
import { snapshotCacheOf, takeSnapshot } from "../cluster/snapshot/snapshot.ts";
import { isUnderWay } from "../resize/queue/claims.ts";
import { performActions, type RequestDesk } from "./perform.ts";
import { actionKey, type Outcome, type PolicyAction } from "./actions.ts";
import { decidePolicies, type PolicyPlan } from "./decide.ts";
import { observeRules, shareOut, type Declared, type Outcomes } from "./observe.ts";

/** One policy's actions get this long in a sweep. The rest wait for the next, which then comes at once. */
const TURN_MS = 5000;

export interface Performed {
  /** What came of the actions, without those that went the same way in the sweep before. */
  news: Outcome[];
  outcomes: Outcome[];
  /** Whether the next sweep would find something changed, or go on with what this one left. */
  moved: boolean;
}

const wentAlike = (a: Outcome, b: Outcome | undefined): boolean =>
  b !== undefined &&
  a.failure?.code === b.failure?.code &&
  a.unfinished === b.unfinished &&
  a.refused?.length === b.refused?.length;

/**
 * Sweeps over the policies of one cluster, with or without Kubernetes: `plan`, store each status, `perform`, and again
 * while anything moves. Keep one for as long as the engine, since it remembers what it has read and tried.
 * Unless its translog shows it, an index is known to be quiet only from two sweeps that lie `cluster.interval` apart.
 */
export class Sweeper {
  readonly #engine: Engine;
  readonly #now: () => number;
  readonly #ruleCaches = new Map<string, Map<string, unknown>>();
  readonly #outcomes: Outcomes = new Map();

  constructor(engine: Engine, now: () => number = Date.now) {
    this.#engine = engine;
    this.#now = now;
  }

  /**
   * Observes and decides. Changes nothing. Throws an OperationError if the cluster can't be observed. Where requests
   * run meanwhile, `requestsNow` gives them as they are once the snapshot is taken.
   */
  async plan(declared: Declared, requestsNow = (): ShrinkRequest[] => declared.requests): Promise<PolicyPlan[]> {
    const uids = new Set(declared.policies.map((policy) => policy.metadata.uid));
    for (const uid of this.#outcomes.keys()) if (!uids.has(uid)) this.#outcomes.delete(uid);
    const snapshot = await takeSnapshot(this.#engine, snapshotCacheOf(this.#engine), { now: this.#now });
    // The snapshot may show the work of a request that began, or ended, while it was being taken.
    const running = new Map(declared.requests.filter(isUnderWay).map((request) => [request.metadata.uid, request]));
    const requests = requestsNow().map((request) => running.get(request.metadata.uid) ?? request);
    const observations = shareOut({ ...declared, requests }, snapshot, this.#outcomes);
    await observeRules(this.#engine, observations, this.#ruleCaches);
    return decidePolicies(observations);
  }

  /** Store `plan.status` first: it may hold the intent behind an action. `stillWanted` is asked between actions. */
  async perform(plan: PolicyPlan, desk: RequestDesk, stillWanted: () => boolean = () => true): Promise<Performed> {
    const { uid } = plan.policy.metadata;
    const earlier = this.#outcomes.get(uid) ?? new Map<string, Outcome>();
    const deadline = this.#now() + TURN_MS;
    // What is only tried again is not held to the turn, or slow failures would keep the rest from ever starting.
    let begun = 0;
    const admits = (action: PolicyAction): boolean =>
      stillWanted() && (earlier.has(actionKey(action)) || begun++ === 0 || this.#now() < deadline);
    const outcomes = await performActions(plan, { engine: this.#engine, desk, admits });
    const kept = [...plan.actions, ...plan.queued].flatMap((action) => earlier.get(actionKey(action)) ?? []);
    this.#outcomes.set(uid, new Map([...kept, ...outcomes].map((outcome) => [actionKey(outcome.action), outcome])));
    const news = outcomes.filter((outcome) => !wentAlike(outcome, earlier.get(actionKey(outcome.action))));
    return { outcomes, news, moved: news.length > 0 };
  }
}
