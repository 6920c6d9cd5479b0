import { writesByNameEvent } from "../../core/resize/transfers/online/writes-by-name.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../crds/shrink-status.ts";
import { conditionOf, stallOf } from "../../core/conditions.ts";
import type { ResourceEvent } from "../../core/resource-event.ts";
import { blockingCheck } from "../../core/resize/checks/blocking.ts";
import { missedPauseEvent } from "../../core/resize/transfers/online/missed-pauses.ts";

function eventForProgress(before: ShrinkStatus | undefined, after: ShrinkStatus): ResourceEvent | undefined {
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

/** The Events to record when a request gets a new status. */
export function eventsForChange({ spec, status: before }: ShrinkRequest, status: ShrinkStatus): ResourceEvent[] {
  const events = [
    missedPauseEvent(before, { spec, status }),
    writesByNameEvent(before, status),
    eventForProgress(before, status),
  ];
  return events.filter((event) => event !== undefined);
}
