import { isDeepStrictEqual } from "node:util";
import { needsPeers } from "../../../core/resize/decide.ts";
import { drive, type Surroundings } from "../../../core/resize/driver.ts";
import { SEARCH_CLUSTER } from "../../../crds/search-cluster.ts";
import { SHRINK_REQUEST, type ShrinkRequest } from "../../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import { OPERATIONS, type OperationName } from "../../../engine-sidecar/contract/operations.ts";
import { ModelCluster } from "../engine/cluster.ts";
import type { Json } from "../engine/model-index.ts";
import { ModelSidecar } from "../sidecar/model-sidecar.ts";
import { RequestStore, StaleWrite } from "./request-store.ts";

/** A call to the sidecar, or the storing of a status, on its way out of the controller. */
export interface Exchange {
  /** The request as it is stored at this moment. */
  request: ShrinkRequest;
  operation?: OperationName;
  body?: Json;
  status?: ShrinkStatus;
  /** Whether it can change the engine or the store. */
  changes: boolean;
  /** Delivers it, and gives the answer. */
  pass(): Promise<unknown>;
}

/** Stands between the controller and the world. It passes an exchange on with `next`, or else fails it by throwing. */
export type Rule = (exchange: Exchange, next: () => Promise<unknown>) => Promise<unknown>;

/** Thrown by a rule, it ends the controller's process at that point. Another starts in its place. */
export class Killed extends Error {}

/** Every model cluster that a controller runs on has this snapshot repository. */
export const REPOSITORY = "backups";

const BACKOFF_MS = { first: 250, longest: 30_000 };
const SIDECARS = { urls: ["http://127.0.0.1:9700"], tokenSecret: "token" };

/** Runs the real driver over the model. Nothing happens but in `runNextPass`. */
export class ModelController {
  readonly cluster = new ModelCluster();
  readonly clock = this.cluster.clock;
  readonly repository = this.cluster.addRepository(REPOSITORY);
  readonly sidecar = new ModelSidecar(this.cluster);
  readonly store = new RequestStore(this.clock, (name) => this.#dueTimes.set(name, this.clock.now()));
  /** The first rule meets an exchange first. */
  rules: Rule[] = [];
  /** These see each exchange that is delivered, whenever that is. */
  readonly observers: Rule[] = [];
  /** How long each exchange takes. Passes run one at a time, so requests overlap only if this makes their passes long. */
  exchangeMs = 5;
  #searchCluster;
  readonly #dueTimes = new Map<string, number>();
  readonly #failures = new Map<string, number>();
  #process = this.#startProcess();

  constructor(clusterSpec = {}) {
    this.setSearchCluster(clusterSpec);
  }

  /** Replaces the spec of the SearchCluster `main`. `undefined` removes it. */
  setSearchCluster(spec: object | undefined, metadata = {}): void {
    this.#searchCluster = spec && {
      metadata: { name: "main", namespace: "default", uid: "main", resourceVersion: "1", generation: 1, ...metadata },
      spec: SEARCH_CLUSTER.spec.parse({ sidecars: SIDECARS, ...spec }),
    };
    this.#wake(this.store.list());
  }

  /** Gives the function that takes the rule away again. */
  addRule(rule: Rule): () => void {
    this.rules = [...this.rules, rule];
    return () => void (this.rules = this.rules.filter((other) => other !== rule));
  }

  /** Ends the process. A pass that it is in gets no further. */
  restart(): void {
    this.#process = this.#startProcess();
    this.#wake(this.store.list());
  }

  /** Lets the time pass until a request is due, and drives it. `false` if none ever will be. */
  async runNextPass(): Promise<boolean> {
    const [next] = [...this.#dueTimes].sort(([, a], [, b]) => a - b);
    if (!next) return false;
    const [name, dueTime] = next;
    this.#dueTimes.delete(name);
    this.clock.advance(dueTime - this.clock.now());
    this.cluster.work();

    const before = this.store.get(name);
    const requeue = await this.#drive(before);
    const failures = requeue === "Backoff" ? (this.#failures.get(name) ?? 0) + 1 : 0;
    this.#failures.set(name, failures);
    const backoffMs = Math.min(BACKOFF_MS.first * 2 ** (failures - 1), BACKOFF_MS.longest);
    if (requeue !== undefined && !this.#dueTimes.has(name))
      this.#dueTimes.set(name, this.clock.now() + (requeue === "Backoff" ? backoffMs : requeue));
    if (this.store.get(name).status?.phase !== before.status?.phase)
      this.#wake(this.store.list().filter((peer) => peer.metadata.name !== name && peer.status?.phase === "Pending"));
    return true;
  }

  async #drive(request: ShrinkRequest) {
    try {
      return (await drive(request, this.#process)).requeue;
    } catch (error) {
      if (error instanceof Killed) this.restart();
      else if (!(error instanceof StaleWrite)) throw error;
      return 0;
    }
  }

  #wake(requests: ShrinkRequest[]): void {
    for (const { metadata } of requests) this.#dueTimes.set(metadata.name, this.clock.now());
  }

  #startProcess(): Surroundings {
    const send = async ({ metadata }: ShrinkRequest, what: object, deliver: () => unknown) => {
      const exchange = { request: this.store.get(metadata.name), ...what } as Exchange;
      exchange.pass = () => throughRules(this.observers, exchange, async () => deliver());
      if (process !== this.#process) throw new Killed();
      this.clock.advance(this.exchangeMs);
      const answer = await throughRules(this.rules, exchange, exchange.pass);
      if (process !== this.#process) throw new Killed();
      return answer;
    };
    const process: Surroundings = {
      connect: (request) => {
        if (!this.#searchCluster) return undefined;
        const call = (operation, body) =>
          send(request, { operation, body, changes: OPERATIONS[operation].changes }, () =>
            this.sidecar.call(operation, body),
          );
        return { cluster: this.#searchCluster, engine: { call } };
      },
      save: async (request, wanted) => {
        const status = SHRINK_REQUEST.status.parse(JSON.parse(JSON.stringify(wanted)));
        if (isDeepStrictEqual(status, request.status)) return request;
        return send(request, { status, changes: true }, () => this.store.saveStatus(request, status));
      },
      peersOf: (request) =>
        needsPeers(request) ? this.store.list().filter((peer) => peer.metadata.uid !== request.metadata.uid) : [],
      interrupted: ({ metadata }) => this.store.get(metadata.name).metadata.generation !== metadata.generation,
      now: () => this.clock.now(),
      // No call to the model takes real time, so no deadline is ever reached.
      deadline: () => new AbortController().signal,
      memory: new Map(),
      objectionTo: async () => undefined,
      tokenLimitsFor: () => undefined,
    };
    return process;
  }
}

function throughRules([rule, ...rest]: Rule[], exchange: Exchange, last: () => Promise<unknown>): Promise<unknown> {
  return rule ? rule(exchange, () => throughRules(rest, exchange, last)) : last();
}
