import type { IndexPolicy, IndexPolicyStatus } from "../../crds/index-policy.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import { OperationError, returningFailure } from "../../engine-sidecar/contract/errors.ts";
import type { Observer } from "../cluster/observer.ts";
import { standingAfter } from "../conditions.ts";
import { isUnderWay } from "../resize/queue/claims.ts";
import { actionKey, type Outcome, type PolicyAction } from "./actions.ts";
import { decidePolicies, type PolicyPlan } from "./decide.ts";
import { observeRules, shareOut, type Declared, type Outcomes } from "./observe.ts";
import { performActions, type RequestWriter } from "./perform.ts";
import { unobservedStatus } from "./status.ts";

/** One policy's actions get this long in a sweep. The rest wait for the next, which then comes at once. */
const TIME_SLICE_MS = 5000;

export interface Performed {
  /** The outcomes that differ from those of the same actions in the sweep before. */
  news: Outcome[];
  outcomes: Outcome[];
  /** Whether the next sweep would find something changed, or go on with what this one left. */
  moved: boolean;
}

/** Where one cluster's policies and requests are kept: Kubernetes, or the journal. `Next` says when to sweep again. */
export interface PolicyStore<Next> {
  /** The requests as they are at this moment. */
  requests: () => ShrinkRequest[];
  writeRequest: RequestWriter;
  /** Stores the status of a policy whose cluster could not be observed. */
  saveUnobserved: (policy: IndexPolicy, status: IndexPolicyStatus) => Promise<unknown>;
  /** Stores `plan.status`, which may have the intent behind an action, and only then calls `act`. */
  carryOut: (plan: PolicyPlan, act: (stillWanted: () => boolean) => Promise<Performed>) => Promise<Next>;
}

const hasSameResult = (a: Outcome, b: Outcome | undefined): boolean =>
  b !== undefined &&
  a.failure?.code === b.failure?.code &&
  a.unfinished === b.unfinished &&
  a.refused?.length === b.refused?.length;

/**
 * Drives the policies of one cluster: observe, decide, store, act. Keep one for as long as the observer, since it remembers
 * what it has tried. Unless its translog shows it, an index is known to take no writes only from two sweeps that lie `interval` apart.
 */
export class Sweeper {
  readonly #observer: Observer;
  readonly #ruleCaches = new Map<string, Map<string, unknown>>();
  readonly #outcomes: Outcomes = new Map();

  constructor(observer: Observer) {
    this.#observer = observer;
  }

  /** One sweep. It gives what the store made of each policy, or why the cluster could not be observed. */
  async sweep<Next>(declared: Omit<Declared, "requests">, store: PolicyStore<Next>): Promise<Next[] | OperationError> {
    const plans = await this.plan({ ...declared, requests: store.requests() }, store.requests).catch(returningFailure);
    if (plans instanceof OperationError) {
      for (const policy of declared.policies)
        await store.saveUnobserved(policy, unobservedStatus(policy, standingAfter(plans), this.#observer.clock.now()));
      return plans;
    }
    const next: Next[] = [];
    for (const plan of plans)
      next.push(await store.carryOut(plan, (wanted) => this.#perform(plan, store.writeRequest, wanted)));
    return next;
  }

  /** Observes and decides, and changes nothing. Throws an OperationError if the cluster can't be observed. */
  async plan(declared: Declared, requestsNow = (): ShrinkRequest[] => declared.requests): Promise<PolicyPlan[]> {
    const uids = new Set(declared.policies.map((policy) => policy.metadata.uid));
    for (const uid of this.#outcomes.keys()) if (!uids.has(uid)) this.#outcomes.delete(uid);
    const snapshot = await this.#observer.snapshot();
    // The snapshot may show the work of a request that began, or ended, while it was being taken.
    const running = new Map(declared.requests.filter(isUnderWay).map((request) => [request.metadata.uid, request]));
    const requests = requestsNow().map((request) => running.get(request.metadata.uid) ?? request);
    const observations = shareOut({ ...declared, requests }, snapshot, this.#outcomes);
    await observeRules(this.#observer, observations, this.#ruleCaches);
    return decidePolicies(observations);
  }

  async #perform(plan: PolicyPlan, writeRequest: RequestWriter, stillWanted: () => boolean): Promise<Performed> {
    const { uid } = plan.policy.metadata;
    const { engine, clock } = this.#observer;
    const earlier = this.#outcomes.get(uid) ?? new Map<string, Outcome>();
    const deadline = clock.now() + TIME_SLICE_MS;
    let newActions = 0;
    function admits(action: PolicyAction): boolean {
      if (!stillWanted()) return false;
      // Retries ignore the deadline, and so does the first new action, or slow failures would keep the rest from starting.
      if (earlier.has(actionKey(action))) return true;
      newActions += 1;
      return newActions === 1 || clock.now() < deadline;
    }
    const outcomes = await performActions(plan, { engine, writeRequest, admits });
    const kept = [...plan.actions, ...plan.queued].flatMap((action) => earlier.get(actionKey(action)) ?? []);
    this.#outcomes.set(uid, new Map([...kept, ...outcomes].map((outcome) => [actionKey(outcome.action), outcome])));
    const news = outcomes.filter((outcome) => !hasSameResult(outcome, earlier.get(actionKey(outcome.action))));
    return { outcomes, news, moved: news.length > 0 };
  }
}
