import { inheritedSettings, METADATA_BLOCKS } from "../../../../../../definition/index-settings.ts";
import { AUTO_EXPAND, PIN, READ_BLOCK, SHARDS } from "../../../../../../definition/setting-keys.ts";
import { LIFECYCLE_POLICIES } from "../../../../../../definition/target/settings.ts";
import type { SettingsPatch } from "../../../../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../../../../engine-sidecar/contract/names.ts";
import { sum } from "../../../../../sum.ts";
import { bytesOf, isActive, isMoving, primariesOf, primaryBytes } from "../../../../job/copies.ts";
import type { RecordedIndex, Source } from "../../../../job/facts.ts";
import type { Job } from "../../../../job/job.ts";
import { SEED_STAMP } from "../../../../job/names.ts";
import { failForLackOf } from "../../../../job/needs.ts";
import { act, ask, restart, wait, withRecord, type Outcome } from "../../../../job/outcome.ts";
import { awaitMovingShards, awaitStarted, explainCopy } from "../../../../steps/await-copies.ts";
import { reportProgress } from "../../../../steps/progress.ts";
import { startSeed } from "../../seed.ts";
import { seedSettings } from "../new-seed.ts";
import { describeSnapshot, ownSnapshot, withSnapshot, type SnapshotRecord } from "./record.ts";
import { askForDeletion } from "./remove-snapshot.ts";

/** The snapshot has the settings of its own moment, so these are left out whether or not the source has them now. */
const NEVER_RESTORED = [...LIFECYCLE_POLICIES, ...METADATA_BLOCKS, READ_BLOCK];

/** Unless the cluster has remote storage, OpenSearch restores these only if it is told. */
function droppedByRestore({ settings }: Source): [string, SettingsPatch[string]][] {
  return Object.entries(inheritedSettings(settings)).filter(([key]) => key.startsWith("index.remote_store."));
}

function restoreSettings(job: Job, source: Source, snapshot: SnapshotRecord): SettingsPatch {
  // A restore must not name the shard count, and can't leave auto-expansion out.
  const asCloned = Object.entries(seedSettings(job, source)).filter(([key]) => key !== SHARDS);
  const leftOut = NEVER_RESTORED.map((key) => [key, null] as const);
  const settings = Object.fromEntries([...leftOut, ...droppedByRestore(source), ...asCloned]);
  const { nodeId } = job.plan;
  const placement: SettingsPatch = nodeId === undefined ? {} : { [PIN]: nodeId, [AUTO_EXPAND]: "false" };
  return { ...settings, [AUTO_EXPAND]: settings[AUTO_EXPAND] ?? "false", ...placement, [SEED_STAMP]: snapshot.name };
}

export function restoreSeed(job: Job, source: Source, snapshot: SnapshotRecord): Outcome {
  const { seed } = job.plan;
  if (seed === undefined) return failForLackOf("plan.seed", job);
  const settings = restoreSettings(job, source, snapshot);
  const request = { snapshot: ownSnapshot(job, snapshot), source: source.name, seed, settings };
  return ask(job, "restoreSeed", request, ({ busy }) => {
    if (busy) return wait("RepositoryBusy", `Waiting until the engine can restore the seed: ${busy}`);
    return restart("SeedLost", `${seed} was deleted as soon as it had been created`);
  });
}

/** The seed's UUID is stored by now. The marker takes the place of the stamp, which the target would inherit. */
function replaceStamp({ seedMarker: marker }: Job, seed: RecordedIndex): Outcome | undefined {
  if (!seed.aliases.includes(marker)) return act("markSeed", { seed: refOf(seed), marker });
  if (seed.settings[SEED_STAMP] === undefined) return undefined;
  return act("updateSettings", { index: refOf(seed), settings: { [SEED_STAMP]: null } });
}

function awaitRestore(job: Job, seed: RecordedIndex, snapshot: SnapshotRecord): Outcome | undefined {
  const primaries = primariesOf(seed);
  // The engine never takes the restore of a shard up again once it has found no node for it.
  const givenUp = primaries.find(({ isRefused }) => isRefused);
  if (givenUp)
    return explainCopy(job, seed, givenUp, (why) => restart("RestoreFailed", `The restore failed at ${why}`));
  if (!primaries.some(isMoving) || primaries.every(isActive)) return awaitStarted(job, seed, "primaries");
  const bytesDone = sum(primaries.map((copy) => (isActive(copy) ? bytesOf([copy]) : (copy.recoveredBytes ?? 0))));
  const doing = `Restoring ${seed.name} from the ${describeSnapshot(snapshot)}`;
  return awaitMovingShards(job, seed, reportProgress("Restoring", doing, bytesDone, primaryBytes(job.sources)));
}

/** A snapshot that can't be deleted at once holds nothing up. The step DiscardSeed comes back to it. */
function deleteSnapshotAndGoOn(job: Job, snapshot: SnapshotRecord): Outcome {
  return askForDeletion(job, snapshot, ({ state }) => {
    const record = withSnapshot(job, state === "Gone" ? undefined : snapshot);
    const next = startSeed({ ...job, status: { ...job.status, ...record } });
    return next.record?.seed ? next : withRecord(record, next);
  });
}

/** The step StartSeed. */
export function startRestoredSeed(job: Job): Outcome {
  const { seed } = job;
  const snapshot = job.status.seed?.snapshot;
  if (!seed?.open || !snapshot) return startSeed(job);
  return replaceStamp(job, seed) ?? awaitRestore(job, seed, snapshot) ?? deleteSnapshotAndGoOn(job, snapshot);
}
