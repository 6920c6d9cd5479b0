import { sum } from "../../../sum.ts";
import { withTarget } from "../../job/needs.ts";
import { isAt, stepsUpToSwitch } from "../../step-table.ts";
import type { Method } from "../method.ts";
import { REVERT_CHECKS } from "./checks.ts";
import { copyChanges, endRounds } from "./copy-changes.ts";
import { copiesKept, fenceHolds, openFence, prepareOldIndex, retainAgain } from "./old-index.ts";

const COPYING_STEPS = stepsUpToSwitch("CopyChanges");

/** Back to the source that another request has retained, by copying to it what has changed since that request's switch. */
export const REVERT: Method = {
  reindexes: true,
  shardCount: (_spec, _source, _stats, existingTarget) => existingTarget?.shards,
  fullestShard: (perShard, shards) => Math.ceil(sum(perShard) / shards),
  settingsWhileBuilt: () => ({}),
  checks: REVERT_CHECKS,
  steps: {
    PrepareOldIndex: { run: withTarget(prepareOldIndex) },
    CopyChanges: { run: withTarget(copyChanges) },
  },
  guards: [
    { during: COPYING_STEPS, check: copiesKept },
    { during: COPYING_STEPS, check: fenceHolds },
    { during: ["RevealTarget"], check: openFence },
    // The sidecar that makes an online switch ends the rounds by itself.
    { during: ["HandOverLifecycle"], check: (job) => (job.transfer.copiesChanges ? undefined : endRounds(job)) },
  ],
  undo: (job) => [isAt(job, COPYING_STEPS) ? endRounds(job) : undefined],
  tidyUp: (job) => [openFence(job)],
  keepTarget: {
    undo: retainAgain,
    says: ({ plan }) => `${plan.target} is retained as before, with any changes that were copied to it`,
  },
  extentOfCopy: () => ({}),
};
