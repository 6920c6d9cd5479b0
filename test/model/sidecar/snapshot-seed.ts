import { OperationError, returningFailure } from "../../../engine-sidecar/contract/errors.ts";
import type { OwnSnapshot, SnapshotDeletion, SnapshotState } from "../../../engine-sidecar/contract/snapshot-seed.ts";
import type { ModelCluster } from "../engine/cluster.ts";
import type { Handlers } from "./session.ts";

const MOST_OPERATIONS = "snapshot.max_concurrent_operations";

function stateOf({ repositories }: ModelCluster, { repository, name, tag }: OwnSnapshot): SnapshotState {
  if (!repositories.has(repository)) return { state: "NoRepository" };
  const found = repositories.get(repository)!.find(name);
  if (!found) return { state: "Missing" };
  if (found.metadata?.request !== tag) return { state: "Foreign" };
  if (found.state === "IN_PROGRESS") return { state: "Running", bytesDone: 100, bytesTotal: 400 };
  return found.state === "SUCCESS" ? { state: "Complete" } : { state: "Failed", cause: "shard 0: node left" };
}

function atLimit({ repositories, settings }: ModelCluster): string | undefined {
  const running = [...repositories.values()].flatMap((repository) => repository.running);
  const isFull = running.length >= Number(settings[MOST_OPERATIONS] ?? 1000);
  return isFull ? "Cannot start another operation, already running the most that the limit allows" : undefined;
}

function deleteIfOurs(cluster: ModelCluster, own: OwnSnapshot, spareIfComplete: boolean): SnapshotDeletion {
  const { state } = stateOf(cluster, own);
  if (state === "NoRepository") return { state };
  if (state === "Missing" || state === "Foreign") return { state: "Gone" };
  if (state === "Complete" && spareIfComplete) return { state: "Spared" };
  const repository = cluster.repositories.get(own.repository)!;
  const snapshot = repository.find(own.name)!;
  if (repository.isBeingRestored(snapshot))
    return { state: "Waiting", cause: "cannot delete snapshot during a restore" };
  repository.delete(snapshot);
  return repository.find(own.name) ? { state: "Waiting", cause: "other snapshots are running" } : { state: "Gone" };
}

export const SNAPSHOT_SEED: Handlers = {
  inspectRepository({ cluster }, { name }) {
    const found = cluster.repositories.get(name);
    return { found: found && { name, type: found.type, isReadOnly: found.isReadOnly } };
  },

  // The model has no users.
  findMissingSnapshotPrivileges: () => ({ missing: [] }),

  beginSnapshot(session, { snapshot, source }) {
    const { cluster, state } = session;
    session.expect(source);
    if (stateOf(cluster, snapshot).state !== "Missing") return {};
    const busy = atLimit(cluster);
    if (busy) return { busy };
    const repository = cluster.repositories.get(snapshot.repository)!;
    repository.begin(snapshot.name, session.addressOf(source.name), { request: snapshot.tag });
    state.changes.push({ index: source.name, isFenced: session.aliasOf(source.name) !== undefined });
    return {};
  },

  inspectSnapshot({ cluster }, { snapshot }) {
    cluster.work();
    return stateOf(cluster, snapshot);
  },

  restoreSeed({ cluster }, { snapshot, seed, settings }) {
    if (cluster.indices.has(seed)) throw new OperationError("Conflict", `There is an index named ${seed} already`);
    if (stateOf(cluster, snapshot).state !== "Complete")
      throw new OperationError("Conflict", `The snapshot ${snapshot.name} is no longer there`);
    const repository = cluster.repositories.get(snapshot.repository)!;
    const found = repository.find(snapshot.name)!;
    if (found.isDoomed) return { busy: "cannot restore a snapshot while a snapshot deletion is in-progress" };
    repository.restore(found, seed, settings);
    return {};
  },

  markSeed(session, { seed, marker }) {
    session.expect(seed);
    session.changeAliases([{ add: { index: seed.name, alias: marker, is_hidden: true } }]);
    return {};
  },

  deleteSnapshot({ cluster }, { snapshot, spareIfComplete }) {
    try {
      return deleteIfOurs(cluster, snapshot, spareIfComplete);
    } catch (error) {
      return { state: "Failed", cause: returningFailure(error).message };
    }
  },
};
