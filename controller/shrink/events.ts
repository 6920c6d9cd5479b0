import type { ShrinkStatus } from "../../crds/shrink-status.ts";
import { conditionOf, stallOf } from "../../core/conditions.ts";
import type { ResourceEvent } from "../../core/resource-event.ts";
import { blockingCheck } from "../../core/resize/checks/blocking.ts";

/** The Event, if any, that a change of status deserves. */
export function eventForChange(before: ShrinkStatus | undefined, after: ShrinkStatus): ResourceEvent | undefined {
  const message = conditionOf(after, "Ready")?.message ?? "";
  if (after.phase && after.phase !== before?.phase) {
    return {
      type: after.phase === "RollingBack" || after.phase === "Failed" ? "Warning" : "Normal",
      reason: after.phase,
      message,
    };
  }
  if (after.sourceState === "Deleted" && before?.sourceState !== "Deleted")
    return { type: "Normal", reason: "SourceDeleted", message };
  const check = blockingCheck(after.plan)?.name;
  if (check && check !== blockingCheck(before?.plan)?.name) return { type: "Warning", reason: check, message };
  const stalled = stallOf(after)?.reason;
  return stalled && stalled !== stallOf(before)?.reason ? { type: "Warning", reason: stalled, message } : undefined;
}
