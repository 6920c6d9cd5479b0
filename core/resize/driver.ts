import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../crds/shrink-status.ts";
import { OperationError, returningFailure } from "../../engine-sidecar/contract/errors.ts";
import { OPERATIONS, type Action, type Engine, type OperationName } from "../../engine-sidecar/contract/operations.ts";
import { paced } from "../../engine-sidecar/contract/throttle.ts";
import type { Requeue } from "../requeue.ts";
import { withAnswer, type Answers, type Probe } from "./checks/answers.ts";
import type { Survey } from "./checks/survey.ts";
import { decide } from "./decide.ts";
import type { Next } from "./decision/move.ts";
import type { Situation } from "./decision/situation.ts";
import { keyOfAction } from "./job/outcome.ts";
import { editionOf, usesAttempts } from "./job/state.ts";
import { observe } from "./observe.ts";
import { partsOf } from "./parts.ts";
import { afterLook, afterWork, isPaced, type Watch } from "./throttle/watch.ts";

/** After this long, a pass hands its worker back at the next change of step. */
const LONGEST_PASS_MS = 2000;

/** These operations are quick, and change nothing that an observation shows. So no new observation follows them. */
const WITHOUT_VISIBLE_EFFECT: OperationName[] = [
  "readDefinitions",
  "inspectLifecycle",
  "copyStatePolicy",
  "attachStatePolicy",
  "recallPause",
  "beginSnapshot",
  "permitGuard",
  "guardName",
  "unguardName",
];

/** What a request asks of the policies. */
export interface PolicyQueries {
  /** Why the policy that filed the request would not do so now. It throws only `OperationError`. */
  objectionTo: (request: ShrinkRequest) => Promise<string | undefined>;
  /** The token limits that the policy which owns the sources would give a target that is indexed anew. */
  tokenLimitsFor: (request: ShrinkRequest, survey: Survey) => Survey["tokenLimits"];
}

/** What a process remembers of a request between passes. Losing it is safe. */
export interface Memory {
  /** The attempt that this process began, as long as each of its changing calls has had an answer. */
  ownAttempt?: number;
  /** What the engine has told the checks of a Pending request. */
  answers?: Answers;
  watch?: Watch;
}

/** What a pass needs from the controller, or from the command line in its place. */
export interface Surroundings extends PolicyQueries {
  /** `engine` reaches the engine through a sidecar, or directly. It is `undefined` if the SearchCluster does not exist. */
  connect(request: ShrinkRequest): { cluster: SearchCluster; engine: Engine } | undefined;
  /** Every other request, with the status that it has or is about to store. */
  peersOf(request: ShrinkRequest): ShrinkRequest[];
  /** Stores the status durably, or throws. It gives the request back as it now is. */
  save(request: ShrinkRequest, status: ShrinkStatus): Promise<ShrinkRequest>;
  /** Whether to end the pass before its next move. */
  interrupted(request: ShrinkRequest): boolean;
  now(): number;
  /** A signal that fires so much later. */
  deadline(milliseconds: number): AbortSignal;
  /** By the request's UID. The driver fills it, and empties it when a request has no more to do. */
  memory: Map<string, Memory>;
}

/** One pass over a request, with what it has learnt so far. */
class Pass {
  readonly #surroundings: Surroundings;
  readonly #replies = new Map<string, unknown>();
  readonly #refusals = new Map<string, OperationError>();
  #request: ShrinkRequest;
  #known: Pick<Situation, "observed" | "failure" | "recheck"> = {};
  /** A call that goes unanswered in this pass counts only in the next, so that a lasting failure can't make this one endless. */
  #mayHaveLateCalls: boolean;

  constructor(request: ShrinkRequest, surroundings: Surroundings) {
    this.#request = request;
    this.#surroundings = surroundings;
    this.#mayHaveLateCalls = this.#memory.ownAttempt !== request.status?.attempt;
  }

  /** Decides, stores the status and acts, again and again until the request has to wait. */
  async run(): Promise<{ request: ShrinkRequest; requeue: Requeue }> {
    const surroundings = this.#surroundings;
    const startedAt = surroundings.now();
    while (!surroundings.interrupted(this.#request)) {
      const connection = surroundings.connect(this.#request);
      const situation = this.#situation(connection?.cluster);
      const { status, next } = decide(situation);
      const before = this.#request.status;
      await this.#store(status);
      if (next.kind === "Wait") return { request: this.#request, requeue: next.requeue };

      if (status.step !== before?.step || status.phase !== before?.phase) {
        const isLong = situation.now - startedAt > LONGEST_PASS_MS;
        if (isLong && this.#callDeadlineMs() === undefined) break;
        this.#forgetStep();
      }
      if (connection) await this.#carryOut(next, this.#withDeadline(connection.engine));
    }
    return { request: this.#request, requeue: 0 };
  }

  #situation(cluster: SearchCluster | undefined): Situation {
    return {
      request: this.#request,
      cluster,
      now: this.#surroundings.now(),
      peers: this.#surroundings.peersOf(this.#request),
      ...this.#known,
      replies: this.#replies,
      refusals: this.#refusals,
      answers: this.#memory.answers,
      watch: this.#memory.watch,
      mayHaveLateCalls: this.#mayHaveLateCalls,
    };
  }

  async #store(status: ShrinkStatus): Promise<void> {
    const beginsAttempt = status.attempt !== this.#request.status?.attempt;
    const wasRunning = this.#request.status?.step !== undefined;
    this.#request = await this.#surroundings.save(this.#request, status);
    if (beginsAttempt) this.#mayHaveLateCalls = false;

    const hasStopped = status.step === undefined && (wasRunning || status.phase !== "Pending");
    if (hasStopped) this.#surroundings.memory.delete(this.#request.metadata.uid);
    else if (beginsAttempt) this.#memory = { ownAttempt: status.attempt, watch: this.#memory.watch };
  }

  /** Replies and failures belong to the step that met them. */
  #forgetStep(): void {
    this.#replies.clear();
    this.#refusals.clear();
    this.#known = { observed: this.#known.observed };
  }

  async #carryOut(next: Next, engine: Engine): Promise<void> {
    if (next.kind === "Observe") await this.#observe(engine);
    if (next.kind === "AskPolicy") await this.#askPolicy();
    if (next.kind === "Probe") await this.#probe(engine, next.probe);
    if (next.kind === "InspectLoad") await this.#inspectLoad(engine, next.nodes);
    if (next.kind === "Act") await this.#act(engine, next);
  }

  async #observe(engine: Engine): Promise<void> {
    const peers = this.#surroundings.peersOf(this.#request);
    const observed = await observe(engine, this.#request, peers).catch(returningFailure);
    if (observed instanceof OperationError) {
      this.#known = { failure: { of: "Observe", error: observed } };
    } else if ("survey" in observed) {
      const tokenLimits = this.#surroundings.tokenLimitsFor(this.#request, observed.survey);
      this.#known = { observed: { survey: { ...observed.survey, tokenLimits } } };
    } else {
      this.#known = { observed };
    }
  }

  async #askPolicy(): Promise<void> {
    const objection = await this.#surroundings.objectionTo(this.#request).catch(returningFailure);
    if (objection instanceof OperationError) this.#known = { failure: { of: "Observe", error: objection } };
    else this.#known = { ...this.#known, recheck: { objection } };
  }

  /** The work goes on whether or not this fails. */
  async #inspectLoad(engine: Engine, nodes: string[]): Promise<void> {
    const load = await engine.call("inspectLoad", {}).catch(returningFailure);
    const found = load instanceof OperationError ? load : load.nodes.filter(({ id }) => nodes.includes(id));
    this.#memory = { ...this.#memory, watch: afterLook(this.#memory.watch, found, this.#surroundings.now()) };
  }

  /** Work that can be slowed down is told the limit that has just been stored, and its reply shows its pace. */
  async #send(engine: Engine, { operation, request }: Action, extra: object = {}): Promise<unknown> {
    if (!isPaced(operation)) return engine.call(operation, { ...request, ...extra });
    const limit: object = { documentsPerSecond: this.#request.status?.throttle?.documentsPerSecond };
    const reply = await engine.call(operation, { ...request, ...extra, ...limit });
    const watch = afterWork(this.#memory.watch, operation, paced.parse(reply), this.#surroundings.now());
    this.#memory = { ...this.#memory, watch };
    return reply;
  }

  /** A probe leaves the engine as it was, so the survey still holds afterwards. */
  async #probe(engine: Engine, probe: Probe): Promise<void> {
    const { action } = probe;
    const reply = await this.#send(engine, action).catch(returningFailure);
    if (reply instanceof OperationError) {
      this.#known = { failure: { of: "Act", error: reply } };
      return;
    }
    this.#replies.set(keyOfAction(action), reply);
    this.#memory = { answers: withAnswer(this.#memory.answers, probe, reply), watch: this.#memory.watch };
  }

  async #act(engine: Engine, { action, attempt }: Next & { kind: "Act" }): Promise<void> {
    const { status = {} } = this.#request;
    // An older sidecar would ignore `attempt`, so the call names an edition for which that sidecar has no route.
    const extra: object = usesAttempts(status) ? { attempt, edition: editionOf(status) } : {};
    const reply = await this.#send(engine, action, extra).catch(returningFailure);
    if (reply instanceof OperationError) {
      const mayArriveYet = reply.code === "Unreachable" || reply.code === "Internal";
      if (mayArriveYet && OPERATIONS[action.operation].changes) this.#memory = { watch: this.#memory.watch };
      this.#refusals.set(keyOfAction(action), reply);
      this.#known = { failure: { of: "Act", error: reply } };
      return;
    }
    this.#replies.set(keyOfAction(action), reply);
    if (!WITHOUT_VISIBLE_EFFECT.includes(action.operation)) await this.#observe(engine);
  }

  /** It is `undefined` unless writers are waiting for the request. */
  #callDeadlineMs(): number | undefined {
    const { transfer } = partsOf(this.#request.spec);
    return transfer.hurry?.(this.#request, this.#surroundings.now())?.callDeadlineMs;
  }

  #withDeadline(engine: Engine): Engine {
    return {
      call: (name, body) => {
        const deadlineMs = this.#callDeadlineMs();
        if (deadlineMs === undefined) return engine.call(name, body);
        return engine.call(name, body, this.#surroundings.deadline(Math.ceil(deadlineMs)));
      },
    };
  }

  get #memory(): Memory {
    return this.#surroundings.memory.get(this.#request.metadata.uid) ?? {};
  }

  set #memory(memory: Memory) {
    this.#surroundings.memory.set(this.#request.metadata.uid, memory);
  }
}

/** Takes a request as far as it can go without waiting, and says when it is due again. */
export function drive(
  request: ShrinkRequest,
  surroundings: Surroundings,
): Promise<{ request: ShrinkRequest; requeue: Requeue }> {
  return new Pass(request, surroundings).run();
}
