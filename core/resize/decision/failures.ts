import type { Abort, ShrinkStatus } from "../../../crds/shrink-status.ts";
import { isPermanent } from "../../../engine-sidecar/contract/errors.ts";
import { timeOf } from "../job/state.ts";
import type { OwnedStep } from "../parts.ts";
import type { Situation } from "./situation.ts";

/** A call that fails so often and for so long, while the engine answers others, would go on failing. */
const RECURRING = { count: 5, forMs: 60_000, longestGapMs: 3_600_000 };

/** The step's failures, with this pass's failed action counted. The observation before it shows that the engine is there. */
export function countFailures({ failure, now }: Situation, status: ShrinkStatus): ShrinkStatus["failures"] {
  const { failures, abort, progress = { bytesDone: 0, bytesTotal: 0 } } = status;
  if (failure?.of !== "Act" || abort) return failures;
  const first = { count: 1, firstTime: timeOf(now), lastTime: timeOf(now), bytesDone: progress.bytesDone };
  if (!failures) return first;
  // Work that starts over and fails at the same place never stops at quite the same byte.
  const hasGotFurther = progress.bytesDone > failures.bytesDone + progress.bytesTotal / 100;
  const isLongAgo = now - Date.parse(failures.lastTime) > RECURRING.longestGapMs;
  return hasGotFurther || isLongAgo ? first : { ...failures, count: failures.count + 1, lastTime: timeOf(now) };
}

/** A failure that trying again will not mend. After the switch there is no way back, so the call is tried all the same. */
export function lastingFailure({ failure, now }: Situation, status: ShrinkStatus, step: OwnedStep): Abort | undefined {
  const { switchTime, failures } = status;
  if (failure?.of !== "Act" || switchTime) return undefined;
  const { code, message } = failure.error;
  if (isPermanent(code))
    return { endsIn: "Failed", reason: code, message: `The engine refused step ${step.name}: ${message}` };
  if (!failures || step.retriesUntilTimeout) return undefined;
  const recurs = failures.count >= RECURRING.count && now - Date.parse(failures.firstTime) >= RECURRING.forMs;
  if (!recurs) return undefined;
  const summary = `Step ${step.name} failed ${failures.count} times without getting further`;
  return { endsIn: "Failed", reason: "KeepsFailing", message: `${summary}: ${message}` };
}
