import { withTarget } from "../../job/needs.ts";
import type { Transfer } from "../transfer.ts";
import { blockWrites } from "./block-writes.ts";
import { switchToTarget, unblockTarget } from "./switch.ts";

/** The sources refuse writes from before the target is created until the switch. */
export const BLOCKING: Transfer = {
  copiesChanges: false,
  writesToTargetDuring: [],
  limitsPause: false,
  lastDrainMs: 10_000,
  describeWrites: (_, { building }) => `They are refused for about ${building}.`,

  steps: {
    BlockWrites: { run: blockWrites },
    UnblockTarget: { run: withTarget(unblockTarget) },
    Switch: { run: withTarget(switchToTarget) },
  },
};
