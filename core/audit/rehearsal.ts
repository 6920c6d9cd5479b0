import { API_VERSION } from "../../crds/resource.ts";
import { SHRINK_REQUEST, type ShrinkRequest } from "../../crds/shrink-request.ts";
import type { CheckResult } from "../../crds/shrink-status.ts";
import type { Allocation } from "../../engine-sidecar/contract/cluster.ts";
import { OperationError, returningFailure } from "../../engine-sidecar/contract/errors.ts";
import type { Action, Engine, OperationName } from "../../engine-sidecar/contract/operations.ts";
import type { Observer } from "../cluster/observer.ts";
import { withAnswer, type Answers } from "../resize/checks/answers.ts";
import { askEngine, makePlan, type Planned } from "../resize/make-plan.ts";
import { observe } from "../resize/observe.ts";
import { aliasVerdictOn } from "./alias-verdict.ts";
import { rehearsalKey } from "./candidates.ts";
import { shardLimitFindingOf } from "./findings.ts";
import type { Inspection, Verdict } from "./inspection.ts";
import { isTaken, recommendationsFor, type Recommendation } from "./recommendations.ts";

// The audit runs each request's own checks before it proposes that request, as `plan` would. It changes nothing.

/** After this long, the remaining requests are proposed unchecked, and the report says how many. */
const LONGEST_REHEARSAL_MS = 120_000;
const AT_ONCE = 4;

/** These also ask what the engine's user may do. A user who only audits is not the one who will run the YAML. */
const ABOUT_PRIVILEGES = ["TargetAccepted", "Lifecycle"];

/** So do these. Whoever names a repository vouches for the user who will run the YAML, but the audit's own pick must pass. */
const ABOUT_SNAPSHOTS = ["Repository", "SnapshotPrivileges"];

export interface Rehearsal {
  /** With the verdicts that were found. */
  inspection: Inspection;
  /** How many of the proposed requests could not be checked to the end. */
  unchecked: number;
  /** Whether the engine's user may write templates, as a request with cutover KeepName must. */
  mayKeepNames: boolean;
}

interface Stage {
  engine: Engine;
  inspection: Inspection;
  mayKeepNames: boolean;
  isOutOfTime: () => boolean;
}

/** Near the shard limit, the report has a call that raises it as far as the requests need. */
function withoutShardLimit(allocation: Allocation): Allocation {
  const rules = { ...allocation.rules, total_shards_limit: "-1" };
  return { ...allocation, rules, maxShardsPerNode: Number.MAX_SAFE_INTEGER };
}

/** An engine that gives the answers which are the same for every request without being asked again. */
function withCommonAnswers(engine: Engine, inspection: Inspection): Engine {
  const { allocation } = inspection;
  const answers: Partial<Record<OperationName, unknown>> = {
    inspectAllocation: shardLimitFindingOf(inspection) ? withoutShardLimit(allocation) : allocation,
    mayGuardName: { isAllowed: true },
  };
  const call: Engine["call"] = (name, request, signal) =>
    name in answers ? Promise.resolve(answers[name] as never) : engine.call(name, request, signal);
  return { call };
}

/** The trial of a mapping creates an index, so the audit looks for documents that can't be flattened in its place. */
async function sendProbe({ engine }: Stage, action: Action, { flattened = [] }: Recommendation): Promise<unknown> {
  if (action.operation !== "tryMapping") return engine.call(action.operation, action.request);
  const paths = flattened.map(({ path }) => path);
  const { sources } = action.request;
  const reply = paths.length > 0 ? await engine.call("screenFlattening", { sources, paths }) : {};
  return { ...reply, fieldsBefore: 0, fieldsAfter: 0, tried: 0 };
}

function requestOf({ request }: Recommendation, { cluster, snapshot }: Inspection): ShrinkRequest {
  const { name, namespace } = cluster.metadata;
  const creationTimestamp = new Date(snapshot.takenAt).toISOString();
  const metadata = { name: "audit", namespace, uid: "00000000", resourceVersion: "", creationTimestamp };
  const spec = SHRINK_REQUEST.spec.parse({ cluster: name, ...request });
  return { apiVersion: API_VERSION, kind: SHRINK_REQUEST.kind, metadata, spec };
}

/** The results of the request's checks, or `undefined` if the time has run out. */
async function runChecks(
  stage: Stage,
  recommendation: Recommendation,
  drafted: Planned,
): Promise<CheckResult[] | undefined> {
  let answers: Answers | undefined;
  while (!stage.isOutOfTime()) {
    const asked = askEngine(drafted, { answers, replies: new Map(), hasTurn: true });
    if (asked.kind === "Answered") return asked.planned.plan.checks;
    if (asked.kind === "Ask")
      answers = withAnswer(answers, asked.probe, await sendProbe(stage, asked.probe.action, recommendation));
  }
  return undefined;
}

function mayPassForOthers(check: string, { mayKeepNames, inspection: { repository } }: Stage): boolean {
  if (ABOUT_SNAPSHOTS.includes(check)) return repository.kind === "Use" && repository.isNamed;
  return !mayKeepNames && ABOUT_PRIVILEGES.includes(check);
}

/** A request that would wait counts as stopped, since it would hold `run` up until its timeout. */
async function verdictOn(stage: Stage, recommendation: Recommendation): Promise<Verdict & { isChecked: boolean }> {
  const { cluster, snapshot } = stage.inspection;
  const request = requestOf(recommendation, stage.inspection);
  const observed = stage.isOutOfTime() ? undefined : await observe(stage.engine, request).catch(returningFailure);
  if (!observed || !("survey" in observed)) return { isChecked: false };
  const ofAliases = aliasVerdictOn(recommendation, observed.survey);
  if (ofAliases.refusal) return { ...ofAliases, isChecked: true };

  const drafted = makePlan(request, observed.survey, cluster, [], snapshot.takenAt);
  const checks = await runChecks(stage, recommendation, drafted).catch(returningFailure);
  if (!checks || checks instanceof OperationError) return { ...ofAliases, isChecked: false };
  const stopping = checks.filter(({ result }) => result !== "Passed");
  const certain = stopping.find(({ name }) => !mayPassForOthers(name, stage));
  return { ...ofAliases, refusal: certain?.message, isChecked: certain !== undefined || stopping.length === 0 };
}

/** Runs the checks of every request that is to be proposed. Where one is stopped, the next best takes its turn. */
export async function rehearse({ engine, clock }: Observer, inspected: Inspection): Promise<Rehearsal> {
  const verdicts = new Map<string, Verdict & { isChecked: boolean }>();
  const inspection = { ...inspected, verdicts };
  const endsAt = clock.now() + LONGEST_REHEARSAL_MS;
  const guarding = await engine.call("mayGuardName", {}).catch(returningFailure);
  const mayKeepNames = !(guarding instanceof OperationError) && guarding.isAllowed;
  const isOutOfTime = (): boolean => clock.now() > endsAt;
  const stage = { engine: withCommonAnswers(engine, inspection), inspection, mayKeepNames, isOutOfTime };

  for (;;) {
    const requests = recommendationsFor(inspection).filter(({ request }) => request);
    const proposed = requests.filter(isTaken);
    // What has stopped one request may stop its fallback too, which must not be offered then.
    const due = requests.filter((one) => (isTaken(one) || one.isFallback) && !verdicts.has(rehearsalKey(one)));
    if (due.length === 0) {
      const unchecked = proposed.filter((one) => !verdicts.get(rehearsalKey(one))?.isChecked).length;
      return { inspection, unchecked, mayKeepNames };
    }
    const queue = due.values();
    const work = async (): Promise<void> => {
      for (const one of queue) verdicts.set(rehearsalKey(one), await verdictOn(stage, one));
    };
    await Promise.all(Array.from({ length: AT_ONCE }, work));
  }
}
