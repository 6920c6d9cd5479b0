import type { Job } from "../job/job.ts";
import { restart, wait, type Outcome } from "../job/outcome.ts";
import { awaitsName } from "../job/write-pause.ts";

// The engine deletes no index while a snapshot copies it. After the switch of a Replace, those who write by the source's name
// would be refused until that snapshot ends, so the request waits for it beforehand.

/** For so long, a blocking request keeps its target and its writers waiting for a snapshot. */
const LONGEST_WAIT_MS = 30_000;

function snapshotInTheWay(job: Job): string | undefined {
  const source = awaitsName(job) ? job.sources.find(({ runningSnapshot }) => runningSnapshot) : undefined;
  return source && `the snapshot ${source.runningSnapshot ?? ""} of ${source.name}`;
}

/** For a moment at which the source takes writes. */
export function awaitSnapshot(job: Job, afterMs?: number): Outcome | undefined {
  const snapshot = snapshotInTheWay(job);
  return snapshot === undefined ? undefined : wait("SnapshotRunning", `Waiting for ${snapshot} to end`, afterMs);
}

/** For the switch of a blocking request. A policy's source has no writers, and so it goes ahead. */
export function outlastSnapshot(job: Job): Outcome | undefined {
  const snapshot = job.isUnattended ? undefined : snapshotInTheWay(job);
  if (snapshot === undefined) return undefined;
  return job.now - Date.parse(job.status.stepTime ?? "") < LONGEST_WAIT_MS
    ? awaitSnapshot(job, 200)
    : restart("SnapshotRunning", `Writers would be refused until ${snapshot} ends`);
}
