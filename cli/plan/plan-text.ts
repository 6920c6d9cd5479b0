import type { PolicyAction } from "../../core/policy/actions.ts";
import type { PolicyPlan } from "../../core/policy/decide.ts";
import { blockingCheck } from "../../core/resize/checks/blocking.ts";
import { isUnderWay } from "../../core/resize/queue/claims.ts";
import { stepsAfter } from "../../core/resize/methods/table.ts";
import { isAt, RETIRING } from "../../core/resize/steps/names.ts";
import type { Step } from "../../core/resize/step-table.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import { hasWorkLeft } from "../journal/resume.ts";
import { described, policyVerdict, requestVerdict, violationSection } from "../output/resource-text.ts";
import { labelled, section, table } from "../output/table.ts";
import { summaryOf, type DryRun, type Outlook } from "./request-summary.ts";

/** The table has the steps of a deletion for every request that might come to one. This has them if it would. */
function stepsOf({ spec, status }: ShrinkRequest): Step[] {
  const steps = stepsAfter(spec, status?.plan);
  if (spec.cutover === "Replace") return steps.filter(({ name }) => name !== "Retain");
  if (spec.retainFor !== undefined && !spec.cancel) return steps;
  return steps.filter(({ name }) => !isAt({ step: name }, RETIRING));
}

function actionsLeft(request: ShrinkRequest): string[] {
  const { spec, status = {} } = request;
  if (isUnderWay(request) && !status.switchTime && (status.abort ?? spec.cancel)) return ["Rolling back"];
  const hasPlan = status.plan?.target !== undefined && (status.phase === "Planned" || status.phase === "Pending");
  const left = [status.step, ...stepsAfter(spec, status.plan, status.step).map(({ name }) => name)];
  const steps = stepsOf(request).filter(({ name }) => hasPlan || (hasWorkLeft(request) && left.includes(name)));
  return table(
    undefined,
    steps.map(({ phase, doing }, at) => [`${at + 1}.`, phase, doing]),
  );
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
    return described(
      request,
      `${requestVerdict(request)}, as the journal has it`,
      section("Actions left", actionsLeft(request)),
    );
  return described(request, requestVerdict(request), [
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
