import { catchUp, endCatchUp } from "./catch-up.ts";
import { pauseAndSwitch } from "./pause-and-switch.ts";
import { recallPause } from "./pause-history.ts";
import { takeSeed } from "./take-seed.ts";

// An online request calls these in order:
//
// 1. `takeSeed` pauses writes for a moment, and clones the source. The target is then built from that seed, by the same
//    operations as in any request.
// 2. `catchUp`, again and again, copies what the source has taken since. Each round (round.ts) finds the changes of each
//    shard (shard-changes.ts), writes them to the target, and checks what it wrote.
// 3. `pauseAndSwitch` pauses writes again, runs a last round, and moves the aliases (last-pause.ts). If that would take
//    too long, it lifts the block, and the caller goes back to catching up.
// 4. `endCatchUp` frees what the rounds keep open.
//
// A pause (pause.ts) begins and ends within one operation, so that it ends even if the caller has gone.

export const ONLINE_HANDLERS = { takeSeed, catchUp, pauseAndSwitch, recallPause, endCatchUp };
