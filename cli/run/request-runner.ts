import { tokenLimitsFor } from "../../core/policy/rules/tokens/for-target.ts";
import type { Survey } from "../../core/resize/checks/survey.ts";
import { objectionTo } from "../../core/policy/recheck.ts";
import { needsPeers } from "../../core/resize/decide.ts";
import { drive, type Memory, type Surroundings } from "../../core/resize/driver.ts";
import { revertedBy } from "../../core/resize/queue/reverts.ts";
import { makesWay, wokenBy } from "../../core/resize/queue/turn.ts";
import type { IndexPolicy } from "../../crds/index-policy.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import { SHRINK_REQUEST, type ShrinkRequest } from "../../crds/shrink-request.ts";
import { isFinal, type ShrinkStatus } from "../../crds/shrink-status.ts";
import type { Journal } from "../journal/journal.ts";
import { withSpec } from "../resources.ts";
import { nextPassOfRequest, hasEnded, type NextPass } from "./next-pass.ts";
import type { Progress } from "./progress.ts";
import { stepNamed } from "../../core/resize/parts.ts";
import type { Observer } from "../../core/cluster/observer.ts";
import { withClusterStatus } from "../../core/cluster/status.ts";

/** Requests that are checked together share one look at the cluster. */
const FRESH_MS = 1000;

/** What the parts of one run share. */
export interface Run {
  cluster: SearchCluster;
  observer: Observer;
  journal: Journal;
  progress: Progress;
  /** Aborted by Ctrl-C. */
  stopping: AbortSignal;
}

export interface RequestEvents {
  /** Asks for a pass over the request now. */
  wake: (name: string) => void;
  ended: () => void;
  /** The run's policies, as they now are. */
  policies: () => IndexPolicy[];
}

/** Drives requests by the controller's rules, with the journal in place of the API server. */
export class RequestRunner implements Surroundings {
  readonly memory = new Map<string, Memory>();
  readonly #run: Run;
  readonly #events: RequestEvents;
  readonly #known: Map<string, ShrinkRequest>;
  readonly #driven = new Set<string>();
  #cluster: SearchCluster;

  constructor(run: Run, bystanders: ShrinkRequest[], events: RequestEvents) {
    this.#run = run;
    this.#cluster = run.cluster;
    this.#events = events;
    this.#known = new Map(bystanders.map((request) => [request.metadata.name, request]));
  }

  /** Every request, including those of the journal that this run does not work on. */
  all(): ShrinkRequest[] {
    return [...this.#known.values()];
  }

  /** Those that this run works on, as they now are. */
  driven(): ShrinkRequest[] {
    return [...this.#driven].flatMap((name) => this.#known.get(name) ?? []);
  }

  has(name: string): boolean {
    return this.#known.has(name);
  }

  add(request: ShrinkRequest): void {
    const { name } = request.metadata;
    this.#known.set(name, request);
    this.#driven.add(name);
    this.#events.wake(name);
  }

  remove(name: string): void {
    this.#run.journal.remove(SHRINK_REQUEST, name);
    this.#known.delete(name);
  }

  /** Sets `spec.cancel`. Like a change by `kubectl`, it ends a pass before its next move. */
  cancelAll(): void {
    for (const request of this.driven())
      if (!hasEnded(request, this.now())) this.add(withSpec(request, { ...request.spec, cancel: true }));
  }

  async pass(name: string): Promise<NextPass> {
    if (this.#needsHeapFigures(name))
      this.#cluster = await withClusterStatus(this.#run.observer, this.#cluster, FRESH_MS);
    const known = this.#known.get(name);
    if (!known) return { kind: "Ended" };
    const { request, requeue } = await drive(known, this);
    return nextPassOfRequest(request, requeue, this.now());
  }

  /** The checks go by the SearchCluster's status, which no other reconciler keeps here. */
  #needsHeapFigures(name: string): boolean {
    const { spec, status } = this.#known.get(name) ?? {};
    return (
      this.#cluster.spec.heap !== undefined &&
      spec !== undefined &&
      stepNamed(spec, "Gather") !== undefined &&
      (status?.phase ?? "Pending") === "Pending"
    );
  }

  connect(): ReturnType<Surroundings["connect"]> {
    return { cluster: this.#cluster, engine: this.#run.observer.engine };
  }

  peersOf(request: ShrinkRequest): ShrinkRequest[] {
    if (!needsPeers(request)) return [];
    return this.all().filter((peer) => peer.metadata.uid !== request.metadata.uid);
  }

  objectionTo(request: ShrinkRequest): Promise<string | undefined> {
    const declared = { cluster: this.#cluster.spec, policies: this.#events.policies(), requests: this.all() };
    return objectionTo(request, declared, this.#run.observer);
  }

  tokenLimitsFor(request: ShrinkRequest, survey: Survey): Survey["tokenLimits"] {
    return tokenLimitsFor(request, survey, this.#events.policies());
  }

  /** It writes before it returns, so no other request decides in between, and none relies on what is not stored. */
  save(request: ShrinkRequest, status: ShrinkStatus): Promise<ShrinkRequest> {
    const saved = { ...request, status };
    const { name } = request.metadata;
    this.#run.journal.write(SHRINK_REQUEST, saved);
    this.#known.set(name, saved);
    this.#run.progress.show(saved);
    if (makesWay(request, saved)) {
      for (const { metadata } of wokenBy(request, this.all(), this.#run.cluster))
        if (metadata.name !== name && this.#driven.has(metadata.name)) this.#events.wake(metadata.name);
    }
    if (status.switchTime) this.#tellReverted(saved);
    if (isFinal(status.phase) && !isFinal(request.status?.phase)) this.#events.ended();
    return Promise.resolve(saved);
  }

  /** The request that a revert has taken back must give up its claim on its source, even if the files lack it. */
  #tellReverted(revert: ShrinkRequest): void {
    const reverted = revertedBy(revert, this.all());
    if (reverted?.status?.sourceState === "Retained") this.add(reverted);
  }

  interrupted({ metadata }: ShrinkRequest): boolean {
    return this.#known.get(metadata.name)?.metadata.generation !== metadata.generation;
  }

  deadline(milliseconds: number): AbortSignal {
    return AbortSignal.timeout(milliseconds);
  }

  now(): number {
    return Date.now();
  }
}
