import type { ShrinkSpec } from "../../../../crds/shrink-request.ts";
import type { Part } from "../../part.ts";
import { approvalStep } from "../../steps/approval.ts";
import type { OwnIndex, Transfer } from "../transfer.ts";
import { APPROVAL_GUARD, awaitApproval } from "./approval.ts";
import { catchUp } from "./catch-up.ts";
import { ONLINE_CHECKS } from "./checks.ts";
import { MISSED_PAUSES_GUARD } from "./missed-pauses.ts";
import { accountForPause, awaitEarlierReleasesPause, dropTicket } from "./pause.ts";
import { hurryInPause } from "./pause-limit.ts";
import { ROUND_STEPS, stopRounds, withSeededTarget } from "./rounds.ts";
import { discardSeed, reasonToKeepSeed, removeSeed, SEED_GUARDS, seedPlan, startSeed } from "./seed.ts";

// An online request leaves its source writable. It takes a frozen copy of the source, the seed, and the method makes the
// target of that. Rounds then copy what has changed since, until the last changes fit into one short pause.

/** One way to take the seed. It has the step TakeSeed, and is a file in `seeds/`. */
export interface SeedKind extends Part<"transfer"> {
  reserveRoom: OwnIndex["reserveRoom"];
  /** Why something else that it has made has to outlive a rollback. */
  reasonToKeep?: OwnIndex["reasonToKeep"];
}

/** One way to hold writes for the last round and the switch. It has the step PauseAndSwitch, and is a file in `gates/`. */
export interface Gate extends Part<"transfer">, Pick<Transfer, "undoFirst" | "reasonToKeepTarget"> {
  /** What `shardwright plan` says of writes. */
  describeWrites: (spec: ShrinkSpec) => string;
}

function reasonsToKeep(seed: SeedKind): OwnIndex["reasonToKeep"] {
  return (job) => {
    const reasons = [reasonToKeepSeed(job), seed.reasonToKeep?.(job)].filter((reason) => reason !== undefined);
    return reasons.length > 0 ? reasons.join(". ") : undefined;
  };
}

/** All that a request does about its seed. */
type Seeding = Part<"transfer"> & Pick<Transfer, "ownIndex">;

export function withSeed(seed: SeedKind): Seeding {
  return {
    ownIndex: { plan: seedPlan, reserveRoom: seed.reserveRoom, reasonToKeep: reasonsToKeep(seed) },
    checks: seed.checks,
    steps: {
      StartSeed: { run: startSeed },
      // No timeout may leave a seed behind.
      DiscardSeed: { run: discardSeed, timesOut: "Never" },
      ...seed.steps,
    },
    guards: [...SEED_GUARDS, ...(seed.guards ?? [])],
    undo: (job) => [removeSeed(job), ...(seed.undo?.(job) ?? [])],
    tidyUp: (job) => [removeSeed(job), ...(seed.tidyUp?.(job) ?? [])],
  };
}

/** The target of a revert exists already. */
export const NO_SEED: Seeding = { steps: {} };

export function onlineTransfer(seeding: Seeding, gate: Gate): Transfer {
  return {
    copiesChanges: true,
    writesToTargetDuring: ROUND_STEPS,
    limitsPause: true,
    lastDrainMs: 1000,
    ownIndex: seeding.ownIndex,
    hurry: hurryInPause,
    accountForPause,
    describeWrites: (spec, { deletionSearch }) =>
      `${gate.describeWrites(spec)} In the last round, finding deleted documents takes ${deletionSearch}.`,
    checks: { ...ONLINE_CHECKS, ...seeding.checks, ...gate.checks },
    steps: {
      CatchUp: { run: withSeededTarget(catchUp) },
      AwaitApproval: approvalStep(withSeededTarget(awaitApproval)),
      ...seeding.steps,
      ...gate.steps,
    },
    guards: [MISSED_PAUSES_GUARD, ...(seeding.guards ?? []), ...(gate.guards ?? []), APPROVAL_GUARD],
    undo: (job) => [
      ...(gate.undo?.(job) ?? []),
      stopRounds(job),
      ...(seeding.undo?.(job) ?? []),
      awaitEarlierReleasesPause(job),
    ],
    undoFirst: gate.undoFirst,
    reasonToKeepTarget: gate.reasonToKeepTarget,
    dropTargetAlias: dropTicket,
    tidyUp: (job) => [...(gate.tidyUp?.(job) ?? []), ...(seeding.tidyUp?.(job) ?? [])],
  };
}
