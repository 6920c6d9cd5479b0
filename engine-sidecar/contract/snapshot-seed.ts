import { z } from "zod";
import { nothing, settingsPatch } from "./indices.ts";
import { aliasName, indexName, indexRef } from "./names.ts";
import { changes, reads } from "./operation.ts";
import { repository, repositoryName } from "./repositories.ts";

// With `online.repository`, the seed is restored from a snapshot of the source, which needs no write block.

/** A snapshot is a request's only if its metadata has that request's tag. Any other is neither restored nor deleted. */
const ownSnapshot = z.object({
  repository: repositoryName,
  name: z.string().regex(/^shardwright-[a-z0-9-]{1,100}$/),
  tag: z.string().min(1),
});
export type OwnSnapshot = z.infer<typeof ownSnapshot>;

/** Why the engine won't do it until some other snapshot, restore or deletion has ended. */
const busy = z.string().optional();

const snapshotState = z.discriminatedUnion("state", [
  z.object({ state: z.enum(["Missing", "Complete", "Foreign", "NoRepository"]) }),
  z.object({ state: z.literal("Running"), bytesDone: z.number(), bytesTotal: z.number() }),
  z.object({ state: z.literal("Failed"), cause: z.string() }),
]);
export type SnapshotState = z.infer<typeof snapshotState>;

const snapshotDeletion = z.discriminatedUnion("state", [
  /** `Spared`: it is complete, and the caller has asked not to delete such a one. */
  z.object({ state: z.enum(["Gone", "Spared", "NoRepository"]) }),
  /** `Waiting`: for other work in the repository. `Failed`: the repository can't be read or written, or not by this user. */
  z.object({ state: z.enum(["Waiting", "Failed"]), cause: z.string() }),
]);
export type SnapshotDeletion = z.infer<typeof snapshotDeletion>;

export const SNAPSHOT_SEED_OPERATIONS = {
  /** The repository of exactly this name, if there is one. `refusal` says why this user can't tell. */
  inspectRepository: reads(
    z.object({ name: repositoryName }),
    z.object({ found: repository.optional(), refusal: z.string().optional() }),
  ),
  /** The engine's names for the actions on snapshots that the sidecar's user may not take. */
  findMissingSnapshotPrivileges: reads(
    z.object({ repository: repositoryName, source: indexName }),
    z.object({ missing: z.array(z.string()) }),
  ),
  /** Begins a snapshot of the source alone, unless one has that name. */
  beginSnapshot: changes(z.object({ snapshot: ownSnapshot, source: indexRef }), z.object({ busy })),
  /** A bounded long poll: returns once the snapshot is no longer running. */
  inspectSnapshot: reads(z.object({ snapshot: ownSnapshot }), snapshotState),
  /** Begins to restore the source under the seed's name, without aliases. A setting that is `null` is left out. */
  restoreSeed: changes(
    z.object({ snapshot: ownSnapshot, source: indexName, seed: indexName, settings: settingsPatch }),
    z.object({ busy }),
  ),
  /** Gives the seed the hidden alias that a restore can't create. */
  markSeed: changes(z.object({ seed: indexRef, marker: aliasName }), nothing),
  /** Deletes the snapshot, or ends it if it is running, and waits a bounded time. Send it again while it says `Waiting`. */
  deleteSnapshot: changes(z.object({ snapshot: ownSnapshot, spareIfComplete: z.boolean() }), snapshotDeletion),
};
