import type { IndexPolicyStatus, Violation } from "../../crds/index-policy.ts";
import { conditionOf } from "../conditions.ts";
import type { ResourceEvent } from "../resource-event.ts";
import type { Outcome } from "./actions.ts";
import { describeViolation } from "./status.ts";

const MOST_ACTION_EVENTS = 20;

const identity = ({ index, rule, warning }: Violation): string => JSON.stringify([index, rule, warning]);

/** An event for each violation that is new to the status, and one when the policy can't go on. */
export function statusEvents(before: IndexPolicyStatus | undefined, after: IndexPolicyStatus): ResourceEvent[] {
  const known = new Set(before?.violations?.map(identity));
  const events = (after.violations ?? [])
    .filter((violation) => !known.has(identity(violation)))
    .map((violation): ResourceEvent => ({
      type: "Warning",
      reason: violation.warning ? "LimitWarning" : "Violation",
      message: describeViolation(violation),
    }));
  const ready = conditionOf(after, "Ready");
  if (!ready || ready.reason === "Applying" || ready.reason === conditionOf(before, "Ready")?.reason) return events;
  const type = ready.status === "True" || ready.reason === "Suspended" ? "Normal" : "Warning";
  return [{ type, reason: ready.reason, message: ready.message }, ...events];
}

/** An event for each change that was made, named after its operation. Failures come with the next status. */
export function actionEvents(news: Outcome[]): ResourceEvent[] {
  return news
    .filter(({ failure, refused, unfinished }) => !failure && !refused?.length && !unfinished)
    .slice(0, MOST_ACTION_EVENTS)
    .map(({ action: { operation, says } }) => ({
      type: "Normal",
      reason: operation.charAt(0).toUpperCase() + operation.slice(1),
      message: says,
    }));
}
