import { withTarget } from "../../job/needs.ts";
import { approvalStep, needsApproval } from "../../steps/approval.ts";
import type { Transfer } from "../transfer.ts";
import { APPROVAL_GUARD, awaitApproval } from "./approval.ts";
import { blockWrites } from "./block-writes.ts";
import { switchToTarget, unblockTarget } from "./switch.ts";

/** The sources refuse writes from before the target is created until the switch. */
export const BLOCKING: Transfer = {
  copiesChanges: false,
  writesToTargetDuring: [],
  limitsPause: false,
  lastDrainMs: 10_000,
  describeWrites: (spec, { building }) =>
    `They are refused for about ${building}${needsApproval({ spec }) ? ", and then until you approve the switch" : ""}.`,

  steps: {
    BlockWrites: { run: blockWrites },
    AwaitApproval: approvalStep(withTarget(awaitApproval)),
    UnblockTarget: { run: withTarget(unblockTarget) },
    Switch: { run: withTarget(switchToTarget) },
  },
  guards: [APPROVAL_GUARD],
};
