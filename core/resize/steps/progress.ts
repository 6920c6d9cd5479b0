import { formatBytes } from "../../../crds/units.ts";
import { wait, withRecord, type Outcome } from "../job/outcome.ts";

/** After a long poll, the next pass follows at once. This only keeps a poll that returns early from spinning. */
const BETWEEN_POLLS_MS = 10;

/** Ends the pass with news of work that goes on in the engine. */
export function reportProgress(reason: string, doing: string, bytesDone = 0, bytesTotal = 0): Outcome {
  const progress = { bytesDone: Math.round(Math.max(0, Math.min(bytesDone, bytesTotal))), bytesTotal };
  const figures = bytesTotal > 0 ? `: ${formatBytes(progress.bytesDone)} of ${formatBytes(bytesTotal)}` : "";
  return withRecord({ progress }, wait(reason, `${doing}${figures}`, BETWEEN_POLLS_MS));
}
