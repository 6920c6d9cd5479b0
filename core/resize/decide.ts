import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import { isFinal } from "../../crds/shrink-status.ts";
import type { Move } from "./decision/move.ts";
import { decidePending } from "./decision/pending.ts";
import { deletionTime } from "./decision/retention.ts";
import { decideRunning } from "./decision/running.ts";
import type { Situation } from "./decision/situation.ts";
import { writeStatus, type Decision } from "./decision/write-status.ts";
import { withEstimate } from "./estimate/update.ts";
import { mayHaveHeir } from "./job/heir.ts";

function chooseMove(situation: Situation): Move {
  const { status } = situation.request;
  if (status?.step) return decideRunning(situation, status, status.step);
  if (!status?.phase) return { kind: "Admit" };
  if (isFinal(status.phase)) return { kind: "StayEnded" };
  return decidePending(situation, status);
}

/** The one pure function behind the controller and the command line. It chooses a move, and then writes the status for it. */
export function decide(situation: Situation): Decision {
  const { status, next } = writeStatus(situation, chooseMove(situation));
  return { status: withEstimate(situation, status), next };
}

/** Whether a decision needs the other requests: before the start, and when a source is due whose target they may have replaced. */
export function needsPeers(request: ShrinkRequest, now: number): boolean {
  const { status = {} } = request;
  return status.phase === "Pending" || (mayHaveHeir(status) && deletionTime(request) <= now);
}
