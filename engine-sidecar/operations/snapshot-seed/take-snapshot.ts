import { setTimeout as delay } from "node:timers/promises";
import { z } from "zod";
import type { OwnSnapshot, SnapshotState } from "../../contract/snapshot-seed.ts";
import { ignoring } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { LONG_POLL_SECONDS, type Session } from "../../engine/session.ts";
import { metadataOf, NO_REPOSITORY, pathOf, readSnapshot, whyBusy } from "./own-snapshot.ts";

const FIRST_POLL_MS = 25;
const LONGEST_POLL_MS = 400;

/** The name is a valid one, so the engine refuses it only if it is taken. */
const NAME_TAKEN = ["invalid_snapshot_name_exception", "snapshot_name_already_in_use_exception"];

export const beginSnapshot: Handler<"beginSnapshot"> = async (session, { snapshot, source }) => {
  await expectIndices(session, [source]);
  const body = {
    // The master resolves the attempt's alias when it begins the snapshot, so it refuses a call that comes late.
    indices: [session.addressOf(source.name)],
    ignore_unavailable: false,
    // Without the global state, Elasticsearch also leaves its feature states out.
    include_global_state: false,
    partial: false,
    metadata: metadataOf(snapshot),
  };
  // The caller's next look shows whose snapshot has the name, or that the repository is gone.
  const busy = await session
    .send({ method: "PUT", path: pathOf(snapshot), body, reply: z.object({}).transform(() => undefined) })
    .catch(ignoring(...NAME_TAKEN, NO_REPOSITORY))
    .catch(whyBusy);
  return { busy };
};

const size = z.object({ size_in_bytes: z.number() });
const status = z.object({
  snapshots: z.array(z.object({ stats: z.object({ incremental: size, processed: size.optional() }) })).default([]),
});

/** Files that an earlier snapshot has put into the repository are not copied again, and don't count. */
async function readProgress(session: Session, snapshot: OwnSnapshot): Promise<SnapshotState> {
  const query = { filter_path: "snapshots.stats" };
  const found = await session
    .send({ path: `${pathOf(snapshot)}/_status`, query, reply: status })
    .catch(ignoring("Forbidden", "Rejected", "Busy"));
  const stats = found?.snapshots[0]?.stats;
  const bytesTotal = stats?.incremental.size_in_bytes ?? 0;
  return { state: "Running", bytesDone: stats?.processed?.size_in_bytes ?? bytesTotal, bytesTotal };
}

export const inspectSnapshot: Handler<"inspectSnapshot"> = async (session, { snapshot }) => {
  const endsAt = performance.now() + LONG_POLL_SECONDS * 1000;
  for (let pollMs = FIRST_POLL_MS; ; pollMs = Math.min(1.5 * pollMs, LONGEST_POLL_MS)) {
    const found = await readSnapshot(session, snapshot);
    if (found.state !== "Running") return found;
    if (performance.now() + pollMs > endsAt) return readProgress(session, snapshot);
    await delay(pollMs);
  }
};
