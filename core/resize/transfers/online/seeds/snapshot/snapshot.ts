import type { SeedKind } from "../../online.ts";
import { SNAPSHOT_CHECKS } from "./checks.ts";
import { discardSeedAndSnapshot, reasonToKeepSnapshot, removeSnapshot } from "./remove-snapshot.ts";
import { startRestoredSeed } from "./restore.ts";
import { reserveRoom } from "./room.ts";
import { takeSeed } from "./take-seed.ts";

/** The seed is restored from a snapshot of the source. That copies every file twice, but needs no write block. */
export const RESTORED_SEED: SeedKind = {
  reserveRoom,
  reasonToKeep: reasonToKeepSnapshot,
  checks: SNAPSHOT_CHECKS,
  steps: {
    TakeSeed: { run: takeSeed },
    StartSeed: { run: startRestoredSeed },
    // No timeout may leave a seed or its snapshot behind.
    DiscardSeed: { run: discardSeedAndSnapshot, timesOut: "Never" },
  },
  undo: (job) => [removeSnapshot(job)],
  tidyUp: (job) => [removeSnapshot(job)],
};
