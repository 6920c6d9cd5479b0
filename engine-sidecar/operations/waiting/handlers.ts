import { closeGate } from "./close-gate.ts";
import { moveBack } from "./move-back.ts";
import { openGate } from "./open-gate.ts";
import { returnDeletions } from "./return-deletions.ts";
import { waitAndSwitch } from "./wait-and-switch.ts";
import { dropStandIns } from "./write-aliases.ts";

// With `online.writes: Wait`, `closeGate` and `waitAndSwitch` take the place of `pauseAndSwitch`. The second does the
// following (held-switch.ts):
//
// 1. It moves the aliases that take writes to the target (write-aliases.ts). Writers now wait.
// 2. Once no earlier write is at work on the source, it blocks that, and runs the last round (held-round.ts).
// 3. It switches, which moves the other aliases, and opens the gate (open-gate.ts).
//
// If anything fails before the switch, it moves back (move-back.ts), and gives the source the writes that did not wait
// (return-writes.ts). `moveBack`, `returnDeletions` and `openGate` let any sidecar finish a hold that another has begun.

export const WAITING_HANDLERS = { closeGate, waitAndSwitch, openGate, moveBack, returnDeletions, dropStandIns };
