import type { ShrinkStatus } from "../../crds/shrink-status.ts";
import { conditionOf, stallOf } from "../../core/conditions.ts";
import type { ResourceEvent } from "../../core/resource-event.ts";
import { blockingCheck } from "../../core/resize/checks/blocking.ts";

/** The Event, if any, to record for a change of a request's status. */
export function eventForChange(before: ShrinkStatus | undefined, after: ShrinkStatus): ResourceEvent | undefined {
  const message = conditionOf(after, "Ready")?.message ?? "";
  if (after.phase && after.phase !== before?.phase) {
    const isTrouble = after.phase === "RollingBack" || after.phase === "Failed";
    return { type: isTrouble ? "Warning" : "Normal", reason: after.phase, message };
  }
  if (after.sourceState === "Deleted" && before?.sourceState !== "Deleted")
    return { type: "Normal", reason: "SourceDeleted", message: after.step ? "The source is deleted" : message };
  const check = blockingCheck(after.plan)?.name;
  if (check && check !== blockingCheck(before?.plan)?.name) return { type: "Warning", reason: check, message };
  const stalled = stallOf(after)?.reason;
  if (stalled && stalled !== stallOf(before)?.reason) return { type: "Warning", reason: stalled, message };
  return undefined;
}
