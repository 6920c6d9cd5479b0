import type { ShrinkStatus } from "../../../../crds/shrink-status.ts";
import type { CutoverEffects } from "../../../index/obstacles.ts";
import type { ResourceEvent } from "../../../resource-event.ts";
import { withNotice, type Job } from "../../job/job.ts";

// Only an alias can lead a writer to the target while the source is still there, so only its writes can be made to wait.

const SEEN = "A client writes to the source by its own name";

/** What such writers will see, and how they avoid it. */
export function describeWritesByName(name: string, { takesName }: CutoverEffects): string {
  const when = takesName ? "until the name has passed to the target" : "from the switch on, for good";
  return `Writes by the name ${name} can't be made to wait, and get HTTP 403 ${when}. Have them come through an alias`;
}

/** What the status records once a round has seen one. */
export function noteWritesByName(job: Job): ShrinkStatus {
  const notice = `${SEEN}. ${describeWritesByName(job.records[0].name, job.cutover)}`;
  return { writesByName: true, ...withNotice(job, notice) };
}

export function writesByNameEvent(before: ShrinkStatus | undefined, after: ShrinkStatus): ResourceEvent | undefined {
  const message = after.plan?.notices?.find((notice) => notice.startsWith(SEEN));
  if (!after.writesByName || before?.writesByName || message === undefined) return undefined;
  return { type: "Warning", reason: "WritesByName", message };
}
