import type { Job } from "../job/job.ts";
import { wait, type Outcome } from "../job/outcome.ts";
import { writersAwaitDeletion } from "../job/write-pause.ts";

// The engine deletes no index while a snapshot copies it. If the source is to be deleted straight after the switch, those
// who write by its name would be refused until that snapshot ends. So the request waits for the snapshot beforehand.

/** Names the snapshot that would keep writers waiting after the switch. */
export function snapshotInTheWay(job: Job): string | undefined {
  if (!writersAwaitDeletion(job)) return undefined;
  for (const { name, runningSnapshot } of job.sources)
    if (runningSnapshot) return `the snapshot ${runningSnapshot} of ${name}`;
  return undefined;
}

export function awaitSnapshot(job: Job, afterMs?: number): Outcome | undefined {
  const snapshot = snapshotInTheWay(job);
  return snapshot === undefined ? undefined : wait("SnapshotRunning", `Waiting for ${snapshot} to end`, afterMs);
}
