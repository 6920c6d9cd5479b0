import { DEFAULT_MAX_MISSED_PAUSES, type ShrinkRequest, type ShrinkSpec } from "../../../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../../../crds/shrink-status.ts";
import type { ResourceEvent } from "../../../resource-event.ts";
import { counted, inSeconds } from "../../../wording.ts";
import type { Job } from "../../job/job.ts";
import { fail, type Outcome } from "../../job/outcome.ts";
import { isPausing } from "../../job/write-pause.ts";
import type { Guard } from "../../part.ts";
import { REVERSIBLE_STEPS } from "../../step-table.ts";

// A pause is missed if it ends without its seed or its switch. Writers pay for each, so each is reported and counted.

export const maxMissedPauses = ({ online }: Pick<ShrinkSpec, "online">): number =>
  online?.maxMissedPauses ?? DEFAULT_MAX_MISSED_PAUSES;

function failAfterLastTry({ spec, status }: Job): Outcome | undefined {
  const { missedPauses = 0, lastMissedPause } = status;
  // A limit that is lowered in a pause leaves that pause its chance.
  if (missedPauses < maxMissedPauses(spec) || isPausing(status)) return undefined;
  const missed = `${counted(missedPauses, "pause was", "pauses were")} missed, and online.maxMissedPauses allows no more`;
  const cause = lastMissedPause ? `. The last was given up, as ${lastMissedPause.reason}` : "";
  const advice = "Try again when the cluster is less busy, or with a longer online.maxPause";
  return fail("TooManyMissedPauses", `${missed}${cause}. ${advice}`);
}

export const MISSED_PAUSES_GUARD: Guard = { during: REVERSIBLE_STEPS, check: failAfterLastTry };

function describeCost({ seconds, refusedSeconds }: NonNullable<ShrinkStatus["lastMissedPause"]>): string {
  if (refusedSeconds > 0) return `Writes were refused for ${inSeconds(refusedSeconds)}`;
  if (seconds > 0) return `It lasted ${inSeconds(seconds)}, and no write through an alias was refused`;
  return "No write was refused, so it does not count";
}

/** The warning for a pause that has been missed since the request had the status `before`. */
export function missedPauseEvent(
  before: ShrinkStatus | undefined,
  { spec, status }: Pick<ShrinkRequest, "spec" | "status">,
): ResourceEvent | undefined {
  const pause = status?.lastMissedPause;
  if (!pause || pause.startTime === before?.lastMissedPause?.startTime) return undefined;
  const tries = `Missed pauses: ${status.missedPauses ?? 0} of at most ${maxMissedPauses(spec)}`;
  const message = `A pause was given up, as ${pause.reason}. ${describeCost(pause)}. ${tries}`;
  return { type: "Warning", reason: "PauseMissed", message };
}
