import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import { isFinal } from "../../crds/shrink-status.ts";
import type { Move } from "./decision/move.ts";
import { decidePending } from "./decision/pending.ts";
import { endIfReverted } from "./decision/retention.ts";
import { decideRunning } from "./decision/running.ts";
import type { Situation } from "./decision/situation.ts";
import { throttled } from "./decision/throttling.ts";
import { writeStatus, type Decision } from "./decision/write-status.ts";
import { withEstimate } from "./estimate/update.ts";

function chooseMove(situation: Situation): Move {
  const { status } = situation.request;
  const reverted = endIfReverted(situation);
  if (reverted) return reverted;
  if (status?.step) return decideRunning(situation, status, status.step);
  if (!status?.phase) return { kind: "Admit" };
  if (isFinal(status.phase)) return { kind: "StayEnded" };
  return decidePending(situation, status);
}

/** The one pure function behind the controller and the command line. It chooses a move, and then writes the status for it. */
export function decide(situation: Situation): Decision {
  const { status, next } = writeStatus(situation, throttled(situation, chooseMove(situation)));
  return { status: withEstimate(situation, status), next };
}

/** Whether a decision needs the other requests: before the start, and while a later one may revert or replace its target. */
export function needsPeers({ status }: ShrinkRequest): boolean {
  return status?.phase === "Pending" || status?.sourceState === "Retained";
}
