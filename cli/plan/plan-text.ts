import type { PolicyAction } from "../../core/policy/actions.ts";
import type { PolicyPlan } from "../../core/policy/decide.ts";
import { blockingCheck } from "../../core/resize/checks/blocking.ts";
import { isUnderWay } from "../../core/resize/queue/claims.ts";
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
function checkLines({ status }: ShrinkRequest): string[] {
  const checks = status?.plan?.checks ?? [];
  const passed = checks.filter(({ result }) => result === "Passed").map(({ name }) => name);
  const others = checks.filter(({ result }) => result !== "Passed");
  return labelled([
    ...others.map((check): [string, string] => [
      check.result,
      check === blockingCheck(status?.plan) ? check.name : `${check.name}: ${check.message ?? ""}`,
    ]),
    ["Passed", passed.join(", ")],
  ]);
}

export function requestPlanText(dryRun: DryRun, outlook: Outlook): string[] {
  const { request } = dryRun;
  if (request.status?.sources)
    return describedRequest(
      request,
      `${requestVerdict(request)}, as the journal has it`,
      section("Actions left", actionsLeft(request)),
    );
  return describedRequest(request, requestVerdict(request), [
    ...section("Summary", labelled(summaryOf(dryRun, outlook))),
    ...section("Checks", checkLines(request)),
    ...section(request.spec.dryRun ? "Actions, withheld by dryRun" : "Actions", actionsLeft(request)),
  ]);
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
