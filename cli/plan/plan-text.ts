import { windowAt } from "../../core/cluster/maintenance-window.ts";
import type { PolicyAction } from "../../core/policy/actions.ts";
import type { PolicyPlan } from "../../core/policy/decide.ts";
import { isUnderWay } from "../../core/resize/queue/claims.ts";
import { stepsAfter } from "../../core/resize/methods/table.ts";
import { isAt, RETIRING } from "../../core/resize/steps/names.ts";
import type { Step } from "../../core/resize/steps/table.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest, ShrinkSpec } from "../../crds/shrink-request.ts";
import { hasWorkLeft } from "../journal/resume.ts";
import { described, policyVerdict, requestVerdict, violationSection } from "../output/resource-text.ts";
import { section, table } from "../output/table.ts";

/** The table has the steps of a deletion for every request that might come to one. This has them if it would. */
function stepsOf(spec: ShrinkSpec): Step[] {
  const steps = stepsAfter(spec, undefined);
  if (spec.cutover === "Replace") return steps.filter(({ name }) => name !== "Retain");
  if (spec.retainFor !== undefined && !spec.cancel) return steps;
  return steps.filter(({ name }) => !isAt({ step: name }, RETIRING));
}

function actionsLeft(request: ShrinkRequest): string[] {
  const { spec, status = {} } = request;
  if (isUnderWay(request) && !status.switchTime && (status.abort ?? spec.cancel)) return ["Rolling back"];
  const hasPlan = status.plan?.target !== undefined && (status.phase === "Planned" || status.phase === "Pending");
  const left = [status.step, ...stepsAfter(spec, status.plan, status.step).map(({ name }) => name)];
  const steps = stepsOf(spec).filter(({ name }) => hasPlan || (hasWorkLeft(request) && left.includes(name)));
  return table(
    undefined,
    steps.map(({ phase, doing }, at) => [`${at + 1}.`, phase, doing]),
  );
}

export function requestPlanText(request: ShrinkRequest, cluster: SearchCluster, now: number): string[] {
  const { spec, status = {} } = request;
  if (status.sources)
    return described(
      request,
      `${requestVerdict(request)}, as the journal has it`,
      section("Actions left", actionsLeft(request)),
    );

  const window = windowAt(cluster.spec.maintenanceWindow, now);
  const checks = (status.plan?.checks ?? []).map(({ name, result, message = "" }) => [result, name, message]);
  return described(request, requestVerdict(request), [
    ...table(undefined, !window.open && status.phase === "Planned" ? [[window.message]] : []),
    ...section("Checks", table(undefined, checks)),
    ...section(spec.dryRun ? "Actions, withheld by dryRun" : "Actions", actionsLeft(request)),
  ]);
}

const actionLines = (actions: PolicyAction[]): string[] =>
  table(
    undefined,
    actions.map(({ rule, says }) => [rule, says]),
  );

export function policyPlanText({ policy, status, actions, withheld }: PolicyPlan): string[] {
  const judged = { ...policy, status };
  return described(judged, policyVerdict(judged), [
    ...violationSection(judged),
    ...section("Actions", actionLines(actions)),
    ...section(`Actions, withheld by ${policy.spec.suspend ? "suspend" : "mode Audit"}`, actionLines(withheld)),
  ]);
}
