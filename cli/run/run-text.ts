import { awaitsApproval } from "../../core/resize/job/approval.ts";
import { isUnderWay } from "../../core/resize/queue/claims.ts";
import type { IndexPolicy } from "../../crds/index-policy.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import { hasWorkLeft } from "../journal/resume.ts";
import {
  described,
  describedRequest,
  policyVerdict,
  requestVerdict,
  violationSection,
} from "../output/resource-text.ts";
import { hasEnded } from "./next-pass.ts";

/** What the user has to do about a request that this run leaves. */
function adviceFor(request: ShrinkRequest, now: number): string[] {
  const { spec, status = {} } = request;
  if (status.phase === "Pending")
    return [spec.suspend ? "Nothing was changed" : "Nothing was changed. Run again later, or with --wait"];
  if (awaitsApproval(request)) {
    const rounds = spec.online ? " Until then, the target is not kept up to date" : "";
    return [`Run again with "switch: Automatic" to switch, or with "cancel: true" to roll back.${rounds}`];
  }
  if (isUnderWay(request)) {
    const block = status.blockTime && !status.switchTime ? ", and its source may be refusing writes" : "";
    return [`It is half way${block}. Run again to resume`];
  }
  if (!hasEnded(request, now)) return ["The source is due for deletion. Run again to delete it"];
  return hasWorkLeft(request) ? ["Run again after that time to delete the source"] : [];
}

export function requestRunText(request: ShrinkRequest, now: number): string[] {
  return describedRequest(request, requestVerdict(request), adviceFor(request, now));
}

export function policyRunText(policy: IndexPolicy): string[] {
  return described(policy, policyVerdict(policy), violationSection(policy));
}
