import type { ShrinkSpec } from "../../../../crds/shrink-request.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import type { Obstacle } from "../../../index/obstacles.ts";
import { obstacleToProposal } from "../../../index/proposals.ts";
import { cutoverNamed } from "../../../resize/parts.ts";
import type { DecisionInput } from "../rule.ts";
import { whyNotTouch, whyNotTouchOnline } from "./quiet.ts";

/** The request that a policy's spec asks for. */
export interface WantedResize extends Pick<ShrinkSpec, "method" | "cutover" | "online"> {
  minAge?: string;
}

/** The request's `online`, which is absent for one that blocks writes. Or why there is no request now, to follow "it". */
export type TransferChoice = { online: ShrinkSpec["online"] } | { obstacle: string };

function obstacleToWanted(wanted: WantedResize, index: IndexSnapshot, input: DecisionInput): Obstacle | undefined {
  return obstacleToProposal({ ...wanted, cutover: cutoverNamed(wanted.cutover) }, index, input.snapshot);
}

function chooseBlocking(index: IndexSnapshot, input: DecisionInput, wanted: WantedResize): TransferChoice {
  const obstacle =
    whyNotTouch(index, input, wanted.minAge) ??
    obstacleToWanted({ ...wanted, online: undefined }, index, input)?.clause;
  return obstacle ? { obstacle } : { online: undefined };
}

/** Adds to the reason against blocking writes why `online` is no way round it. */
function explainBoth(againstBlocking: string, { reason, clause }: Obstacle): string {
  if (reason === "NoWriteAlias")
    return `${againstBlocking}, and online needs cutover Replace or an alias that takes writes`;
  if (reason === "StreamOnline" || clause === againstBlocking) return againstBlocking;
  return `${againstBlocking}, and it ${clause}`;
}

/** An index that can never be resized online is treated as if `online` were absent, so it must be quiet. */
export function chooseTransfer(index: IndexSnapshot, input: DecisionInput, wanted: WantedResize): TransferChoice {
  if (!wanted.online) return chooseBlocking(index, input, wanted);
  const againstOnline = obstacleToWanted(wanted, index, input);
  // A `maxPause` that is too long is a mistake in the policy, and no reason to block writes for longer still.
  if (againstOnline?.isPermanent && againstOnline.reason !== "PauseTooLong") {
    const blocking = chooseBlocking(index, input, wanted);
    return "obstacle" in blocking ? { obstacle: explainBoth(blocking.obstacle, againstOnline) } : blocking;
  }
  const obstacle = whyNotTouchOnline(index, input, wanted.minAge) ?? againstOnline?.clause;
  return obstacle ? { obstacle } : { online: wanted.online };
}
