import type { ShrinkRequest, ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import { READ_BLOCK } from "../../../definition/setting-keys.ts";
import type { State } from "../job/state.ts";
import { isPausing } from "../job/write-pause.ts";
import { partsOf, type OwnedStep } from "../parts.ts";
import { isAt, RESTING_STEP, stepsBetween } from "../step-table.ts";
import { reasonToCallOff } from "./calling-off.ts";
import { lastingFailure } from "./failures.ts";
import { SUSPENDED, type Move } from "./move.ts";
import { isResting, restUntilDeletion } from "./retention.ts";
import type { Situation } from "./situation.ts";

/** The source or the target is hidden for a moment during these steps, and must not stay so. */
const UNSUSPENDABLE = stepsBetween("RecheckLifecycle", "DiscardSeed");

/** Whether a request that has switched may be keeping writers from its target, or readers from its source. */
function isBlockingAfterSwitch(spec: ShrinkSpec, { switchTime, step, sources = [] }: ShrinkStatus): boolean {
  if (!switchTime) return false;
  const mayRefuseReads = sources.some(({ originalSettings = [] }) =>
    originalSettings.some(({ key }) => key === READ_BLOCK),
  );
  return partsOf(spec).cutover.clonesBack === true || (step === "DeleteSources" && mayRefuseReads);
}

function isSuspended({ spec, metadata }: ShrinkRequest, status: ShrinkStatus): boolean {
  if (!spec.suspend || metadata.deletionTimestamp || isAt(status, UNSUSPENDABLE)) return false;
  const isInLimitedPause = partsOf(spec).transfer.limitsPause && isPausing(status);
  return !isInLimitedPause && !isBlockingAfterSwitch(spec, status);
}

/** What holds the request up or calls it off, whatever the engine shows. */
export function interruptionOf(
  situation: Situation,
  status: ShrinkStatus,
  state: State,
  step: OwnedStep,
): Move | undefined {
  const { request } = situation;
  const rest = restUntilDeletion(situation, state);
  // Before it first rests, a request has to look at the engine, to take the aliases of its attempt away.
  if (rest) return isResting(status) || !state.usesAttempts ? rest : undefined;

  const suspension: Move = { kind: "Wait", standing: SUSPENDED, after: undefined };
  // A deletion that is suspended begins anew, and meanwhile has no timeout.
  if (isSuspended(request, status) && status.switchTime) return { ...suspension, record: { step: RESTING_STEP } };

  const abort = reasonToCallOff(situation, status) ?? lastingFailure(situation, status, step);
  if (abort) return { kind: "GiveUp", abort };
  return isSuspended(request, status) ? suspension : undefined;
}
