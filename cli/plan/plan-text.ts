import type { PolicyAction } from "../../core/policy/actions.ts";
import type { PolicyPlan } from "../../core/policy/decide.ts";
import { blockingCheck } from "../../core/resize/checks/blocking.ts";
import { isUnderWay } from "../../core/resize/queue/claims.ts";
import { byTurn } from "../../core/resize/queue/turn.ts";
import { partsOf, stepsAfter } from "../../core/resize/parts.ts";
import type { StepRow } from "../../core/resize/step-table.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import { hasWorkLeft } from "../journal/resume.ts";
import {
  described,
  describedRequest,
  policyVerdict,
  requestVerdict,
  violationSection,
} from "../output/resource-text.ts";
import { labelled, section, table } from "../output/table.ts";
import { batchTable, totalLines } from "./batch-table.ts";
import { warningLines } from "./batch-warnings.ts";
import { entriesOf } from "./batch.ts";
import { summaryOf, type DryRun, type Outlook } from "./request-summary.ts";

/** The steps in which the request has yet to do something. */
function stepsLeft(request: ShrinkRequest): StepRow[] {
  const { spec, status = {} } = request;
  const { plan, phase, step } = status;
  if (plan?.target === undefined) return [];
  const idle = partsOf(spec).cutover.idleSteps(spec);
  const steps = stepsAfter(spec, plan).filter(({ name }) => !idle.includes(name));
  if (phase === "Planned" || phase === "Pending") return steps;
  if (!hasWorkLeft(request)) return [];
  const later = stepsAfter(spec, plan, step).map(({ name }) => name);
  return steps.filter(({ name }) => name === step || later.includes(name));
}

function actionsLeft(request: ShrinkRequest): string[] {
  const { spec, status = {} } = request;
  const isCalledOff = status.abort !== undefined || spec.cancel;
  if (isUnderWay(request) && !status.switchTime && isCalledOff) return ["Rolling back"];
  const rows = stepsLeft(request).map(({ phase, doing }, at) => [`${at + 1}.`, phase, doing]);
  return table(undefined, rows);
}

/** The message of the check that blocks the request stands above already. */
function checkLines({ status }: ShrinkRequest, hasDetails: boolean): string[] {
  const checks = status?.plan?.checks ?? [];
  const passed = checks.filter(({ result }) => result === "Passed").map(({ name }) => name);
  const others = checks.filter(({ result }) => result !== "Passed");
  return labelled([
    ...others.map((check): [string, string] => [
      check.result,
      check === blockingCheck(status?.plan) ? check.name : `${check.name}: ${check.message ?? ""}`,
    ]),
    ["Passed", hasDetails ? passed.join(", ") : ""],
  ]);
}

function requestPlanText(dryRun: DryRun, outlook: Outlook, hasDetails: boolean): string[] {
  const { request } = dryRun;
  if (request.status?.sources)
    return describedRequest(
      request,
      `${requestVerdict(request)}, as the journal has it`,
      section("Actions left", actionsLeft(request)),
    );
  const actions = hasDetails ? actionsLeft(request) : [];
  return describedRequest(request, requestVerdict(request), [
    ...section("Summary", labelled(summaryOf(dryRun, outlook))),
    ...section("Checks", checkLines(request, hasDetails)),
    ...section(request.spec.dryRun ? "Actions, withheld by dryRun" : "Actions", actions),
  ]);
}

/** The table of all requests. One request then has its summary, and several have what they do together. */
export function requestsPlanText(
  dryRuns: DryRun[],
  { cluster, now }: Omit<Outlook, "earlier">,
  hasDetails: boolean,
): string[][] {
  if (dryRuns.length === 0) return [];
  const entries = entriesOf(dryRuns, cluster);
  const isBatch = entries.length > 1;
  const blocks = [batchTable(entries)];
  if (isBatch) blocks.push(totalLines(entries, cluster, now), warningLines(entries).slice(1));
  if (hasDetails || !isBatch) {
    const inTurn = dryRuns.toSorted((a, b) => byTurn(a.request, b.request));
    for (const [at, dryRun] of inTurn.entries())
      blocks.push(requestPlanText(dryRun, { cluster, earlier: inTurn.slice(0, at), now }, hasDetails));
  }
  if (!hasDetails)
    blocks.push([`With --details, plan also lists ${isBatch ? "each" : "the"} request's checks and steps.`]);
  return blocks.filter((block) => block.length > 0);
}

const actionLines = (actions: PolicyAction[]): string[] => [
  ...new Set(
    table(
      undefined,
      actions.map(({ rule, says }) => [rule, says]),
    ),
  ),
];

export function policyPlanText({ policy, status, actions, withheld }: PolicyPlan): string[] {
  const judged = { ...policy, status };
  return described(judged, policyVerdict(judged), [
    ...violationSection(judged),
    ...section("Actions", actionLines(actions)),
    ...section(`Actions, withheld by ${policy.spec.suspend ? "suspend" : "mode Audit"}`, actionLines(withheld)),
  ]);
}
