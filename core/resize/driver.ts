import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../crds/shrink-status.ts";
import { OperationError, returningFailure } from "../../engine-sidecar/contract/errors.ts";
import type { Engine, OperationName } from "../../engine-sidecar/contract/operations.ts";
import type { Requeue } from "../requeue.ts";
import type { Survey } from "./checks/survey.ts";
import { decide } from "./decide.ts";
import type { Situation } from "./phases/situation.ts";
import { observe } from "./observe.ts";
import { keyOfAction } from "./job/outcome.ts";

/** After this long, a pass hands its worker back at the next change of step. */
const LONGEST_PASS_MS = 2000;

/** Quick operations that change nothing which an observation shows. */
const UNSEEN: OperationName[] = ["readDefinitions", "inspectLifecycle", "copyStatePolicy", "attachStatePolicy"];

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

  while (!surroundings.interrupted(request)) {
    const { cluster, engine } = surroundings.connect(request) ?? {};
    const now = surroundings.now();
    const { status, next } = decide({
      request,
      cluster,
      peers: surroundings.peersOf(request),
      replies,
      refusals,
      now,
      ...knowledge,
    });
    const movedOn = status.step !== request.status?.step || status.phase !== request.status?.phase;
    request = await surroundings.save(request, status);

    if (next.kind === "Wait") return { request, requeue: next.requeue };
    if (movedOn) {
      if (now - startedAt > LONGEST_PASS_MS) break;
      replies.clear();
      refusals.clear();
      // A refusal belongs to the step that met it.
      knowledge = { observed: knowledge.observed };
    }
    if (next.kind === "Decide" || !engine) continue;
    if (next.kind === "AskPolicy") {
      const objection = await surroundings.objectionTo(request).catch(returningFailure);
      knowledge =
        objection instanceof OperationError
          ? { failure: { of: "Observe", error: objection } }
          : { ...knowledge, secondLook: { objection } };
      continue;
    }
    if (next.kind === "Act") {
      const reply = await engine.call(next.action.operation, next.action.request).catch(returningFailure);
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
