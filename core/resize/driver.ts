import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../crds/shrink-status.ts";
import { OperationError, returningFailure } from "../../engine-sidecar/contract/errors.ts";
import { OPERATIONS, type Engine, type OperationName } from "../../engine-sidecar/contract/operations.ts";
import type { Requeue } from "../requeue.ts";
import type { Survey } from "./checks/survey.ts";
import { decide } from "./decide.ts";
import type { Decision, Situation } from "./decision/situation.ts";
import { observe } from "./observe.ts";
import { editionOf, hasAttempts } from "./job/job.ts";
import { patienceInPause } from "./job/write-pause.ts";
import { keyOfAction } from "./job/outcome.ts";

/** After this long, a pass hands its worker back at the next change of step. */
const LONGEST_PASS_MS = 2000;

/** Quick operations that change nothing which an observation shows. */
const UNSEEN: OperationName[] = [
  "readDefinitions",
  "inspectLifecycle",
  "copyStatePolicy",
  "attachStatePolicy",
  "recallPause",
];

export interface PolicyCounsel {
  /** Why the policy that filed the request would not do so now. It throws only `OperationError`. */
  objectionTo: (request: ShrinkRequest) => Promise<string | undefined>;
  /** The token limits that the policy which owns the sources would give a target that is indexed anew. */
  tokenLimitsFor: (request: ShrinkRequest, survey: Survey) => Survey["tokenLimits"];
}

/** What a pass needs from the controller, or from the command line in its place. */
export interface Surroundings extends PolicyCounsel {
  /** `undefined` when the request's SearchCluster does not exist. */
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
  /** By the request's UID: the attempt that this process began, as long as each of its calls has had an answer. */
  ownAttempts: Map<string, number>;
}

/** While writers are waiting, a sidecar that has gone silent is given up early. */
function withPatience(engine: Engine, request: ShrinkRequest, surroundings: Surroundings): Engine {
  return {
    call(name, body) {
      const patienceMs = patienceInPause(request, surroundings.now());
      return engine.call(
        name,
        body,
        patienceMs === undefined ? undefined : surroundings.deadline(Math.ceil(patienceMs)),
      );
    },
  };
}

async function perform(
  engine: Engine,
  { metadata, status = {} }: ShrinkRequest,
  { action, attempt }: Decision["next"] & { kind: "Act" },
  { ownAttempts }: Surroundings,
): Promise<unknown> {
  // An older sidecar would pass over the attempt, so the edition keeps the call from it.
  const beside: object = hasAttempts({ status }) ? { attempt, edition: editionOf({ status }) } : {};
  const reply = await engine.call(action.operation, { ...action.request, ...beside }).catch(returningFailure);
  const isUnanswered = reply instanceof OperationError && ["Unreachable", "Internal"].includes(reply.code);
  if (isUnanswered && OPERATIONS[action.operation].changes) ownAttempts.delete(metadata.uid);
  return reply;
}

/** Remembers an attempt that this process has just begun, until the request has no more to do. */
function noteAttempt({ ownAttempts }: Surroundings, before: ShrinkRequest, { step, attempt }: ShrinkStatus): void {
  if (step === undefined) ownAttempts.delete(before.metadata.uid);
  else if (attempt !== undefined && attempt !== before.status?.attempt) ownAttempts.set(before.metadata.uid, attempt);
}

type Knowledge = Pick<Situation, "observed" | "failure" | "secondLook">;

async function look(engine: Engine, request: ShrinkRequest, surroundings: Surroundings): Promise<Knowledge> {
  const observed = await observe(engine, request).catch(returningFailure);
  if (observed instanceof OperationError) return { failure: { of: "Observe", error: observed } };
  if (!("survey" in observed)) return { observed };
  const { survey } = observed;
  return { observed: { survey: { ...survey, tokenLimits: surroundings.tokenLimitsFor(request, survey) } } };
}

/** One pass: observe, decide, store, act, and again, until the request has to wait. */
export async function drive(
  first: ShrinkRequest,
  surroundings: Surroundings,
): Promise<{ request: ShrinkRequest; requeue: Requeue }> {
  const startedAt = surroundings.now();
  const replies = new Map<string, unknown>();
  const refusals = new Map<string, OperationError>();
  let request = first;
  let knowledge: Knowledge = {};
  // A call that fails in this pass is dealt with in the next, so that a failure which lasts can't make this one endless.
  let mayHaveLateCalls = surroundings.ownAttempts.get(first.metadata.uid) !== first.status?.attempt;

  while (!surroundings.interrupted(request)) {
    const { cluster, engine: anyEngine } = surroundings.connect(request) ?? {};
    const now = surroundings.now();
    const { status, next } = decide({
      request,
      cluster,
      peers: surroundings.peersOf(request),
      replies,
      refusals,
      mayHaveLateCalls,
      now,
      ...knowledge,
    });
    const movedOn = status.step !== request.status?.step || status.phase !== request.status?.phase;
    const before = request;
    request = await surroundings.save(request, status);
    noteAttempt(surroundings, before, status);
    if (status.attempt !== before.status?.attempt) mayHaveLateCalls = false;

    if (next.kind === "Wait") return { request, requeue: next.requeue };
    if (movedOn) {
      if (now - startedAt > LONGEST_PASS_MS && patienceInPause(request, now) === undefined) break;
      replies.clear();
      refusals.clear();
      // A refusal belongs to the step that met it.
      knowledge = { observed: knowledge.observed };
    }
    if (next.kind === "Decide" || !anyEngine) continue;
    const engine = withPatience(anyEngine, request, surroundings);
    if (next.kind === "AskPolicy") {
      const objection = await surroundings.objectionTo(request).catch(returningFailure);
      knowledge =
        objection instanceof OperationError
          ? { failure: { of: "Observe", error: objection } }
          : { ...knowledge, secondLook: { objection } };
      continue;
    }
    if (next.kind === "Act") {
      const reply = await perform(engine, request, next, surroundings);
      if (reply instanceof OperationError) {
        refusals.set(keyOfAction(next.action), reply);
        knowledge = { failure: { of: "Act", error: reply } };
        continue;
      }
      replies.set(keyOfAction(next.action), reply);
      // Before its first step a request only asks, and the answer leaves the survey as it was.
      if (!status.step || UNSEEN.includes(next.action.operation)) continue;
    }
    knowledge = await look(engine, request, surroundings);
  }
  return { request, requeue: 0 };
}
