import type { ShrinkSpec } from "../../../../crds/shrink-request.ts";
import { whyNotRepository } from "../../../cluster/repositories.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { factsOf } from "../../../index/facts.ts";
import type { Obstacle, ObstacleReason } from "../../../index/obstacles.ts";
import { obstacleToProposal } from "../../../index/proposals.ts";
import { whyNotWait } from "../../../index/waiting.ts";
import { hasWriteAlias } from "../../../index/writers.ts";
import { cutoverNamed } from "../../../resize/parts.ts";
import type { DecisionInput } from "../rule.ts";
import type { SizingObservation } from "./observe.ts";
import { whyNotTouch, whyNotTouchOnline } from "./quiet.ts";

/** The request that a policy's spec asks for. */
export interface WantedResize extends Pick<ShrinkSpec, "method" | "cutover" | "online"> {
  minAge?: string;
}

/** The request's `online`, which is absent for one that blocks writes. Or why there is no request now, to follow "it". */
export type TransferChoice = { online: ShrinkSpec["online"] } | { obstacle: string };

type ChoiceInput = DecisionInput & Pick<SizingObservation, "repositories">;

/** These come of what the policy has put into `online`, and are no reason to block writes for longer still. */
const POLICYS_OWN: ObstacleReason[] = ["PauseTooLong", "FinalPipeline"];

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

/** Who asks for `Wait` wants no write refused, so the policy never falls back on `Refuse` by itself. */
function whyWritesCannotWait(index: IndexSnapshot, input: DecisionInput, wanted: WantedResize): string | undefined {
  if (wanted.online?.writes !== "Wait") return undefined;
  const choices = "Give it a policy with online.writes Refuse, or a ShrinkRequest of its own";
  const cause = whyNotWait(index);
  if (cause) return `${cause}. That rules online.writes Wait out. ${choices}`;
  if (hasWriteAlias(factsOf(index, input.snapshot))) return undefined;
  const againstPausing = whyNotTouch(index, input, wanted.minAge);
  return againstPausing && `${againstPausing}, and only writes through an alias can wait. ${choices}`;
}

function whyNoSnapshot({ online }: WantedResize, { repositories }: ChoiceInput): string | undefined {
  if (online?.repository === undefined || !repositories) return undefined;
  const problem = whyNotRepository(online.repository, repositories);
  return problem && `needs the repository ${JSON.stringify(online.repository)}, which ${problem}`;
}

/** An index that can never be resized online is treated as if `online` were absent, so it must be quiet. */
export function chooseTransfer(index: IndexSnapshot, input: ChoiceInput, wanted: WantedResize): TransferChoice {
  if (!wanted.online) return chooseBlocking(index, input, wanted);
  const againstOnline = obstacleToWanted(wanted, index, input);
  if (againstOnline?.isPermanent && !POLICYS_OWN.includes(againstOnline.reason)) {
    const blocking = chooseBlocking(index, input, wanted);
    return "obstacle" in blocking ? { obstacle: explainBoth(blocking.obstacle, againstOnline) } : blocking;
  }
  const obstacle =
    whyNotTouchOnline(index, input, wanted.minAge) ??
    whyWritesCannotWait(index, input, wanted) ??
    againstOnline?.clause ??
    whyNoSnapshot(wanted, input);
  return obstacle ? { obstacle } : { online: wanted.online };
}
