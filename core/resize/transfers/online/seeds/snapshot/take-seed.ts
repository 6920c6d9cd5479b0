import { settingsDigest } from "../../../../../../definition/target/expected-settings.ts";
import { refOf } from "../../../../../../engine-sidecar/contract/names.ts";
import type { SnapshotState } from "../../../../../../engine-sidecar/contract/snapshot-seed.ts";
import type { Source } from "../../../../job/facts.ts";
import type { Job } from "../../../../job/job.ts";
import { SEED_STAMP, snapshotName } from "../../../../job/names.ts";
import { failForLackOf } from "../../../../job/needs.ts";
import { act, ask, done, fail, restart, wait, withRecord, type Outcome } from "../../../../job/outcome.ts";
import { awaitFigures } from "../../../../steps/await-copies.ts";
import { failIfTargetNameTaken } from "../../../../steps/build-target.ts";
import { reportProgress } from "../../../../steps/progress.ts";
import { newSeedRecord } from "../new-seed.ts";
import { describeSnapshot, ownSnapshot, withSnapshot, type SnapshotRecord } from "./record.ts";
import { restoreSeed } from "./restore.ts";

function beginSnapshot(job: Job, source: Source, snapshot: SnapshotRecord): Outcome {
  return ask(job, "beginSnapshot", { snapshot: ownSnapshot(job, snapshot), source: refOf(source) }, ({ busy }) => {
    if (busy) return wait("RepositoryBusy", `Waiting until the engine can begin another snapshot: ${busy}`);
    const settled = { ...snapshot, settled: true };
    return withRecord(withSnapshot(job, settled), act("inspectSnapshot", { snapshot: ownSnapshot(job, snapshot) }));
  });
}

/** The checkpoints and the snapshot's name are stored together, so no earlier snapshot can be taken for theirs. */
function recordAndBegin(job: Job, source: Source): Outcome {
  const { spec, plan, tag, status } = job;
  const repository = spec.online?.repository;
  if (plan.seed === undefined || repository === undefined) return failForLackOf("plan.seed", job);
  const snapshot = { repository, name: snapshotName(tag, status.attempt ?? 0) };
  const seed = { ...newSeedRecord(plan.seed, source), snapshot };
  return withRecord({ seed, settingsDigest: settingsDigest(job) }, beginSnapshot(job, source, snapshot));
}

function followSnapshot(job: Job, source: Source, snapshot: SnapshotRecord, found: SnapshotState): Outcome {
  const described = describeSnapshot(snapshot);
  switch (found.state) {
    case "Running":
      return reportProgress("Snapshotting", `Taking the ${described}`, found.bytesDone, found.bytesTotal);
    case "Complete":
      return restoreSeed(job, source, snapshot);
    case "Failed":
      return restart("SnapshotFailed", `The ${described} failed: ${found.cause}`);
    case "Missing":
      return restart("SnapshotLost", `The ${described} was deleted, or the engine could not write it`);
    case "Foreign":
      return fail("SnapshotTaken", `The ${described} is somebody else's`);
    case "NoRepository":
      return fail("RepositoryLost", `Somebody removed the snapshot repository ${snapshot.repository}`);
  }
}

/** The step TakeSeed. It ends once the engine has begun to restore the seed. */
export function takeSeed(job: Job): Outcome {
  const { sources, seed, status } = job;
  const [source] = sources;
  if (!source) return fail("SourceLost", "The source is gone");
  const snapshot = status.seed?.snapshot;
  if (!status.seed || !snapshot)
    return failIfTargetNameTaken(job) ?? awaitFigures(job, source) ?? recordAndBegin(job, source);

  if (seed) {
    if (seed.settings[SEED_STAMP] === snapshot.name) return done({ seed: { ...status.seed, uuid: seed.uuid } });
    return restart("LateSeed", `A call from before the last rollback has created ${seed.name}`);
  }
  if (job.seedNameTaken) return fail("SeedTaken", `Somebody else has created an index named ${status.seed.name}`);
  if (!snapshot.settled) return awaitFigures(job, source) ?? beginSnapshot(job, source, snapshot);
  const request = { snapshot: ownSnapshot(job, snapshot) };
  return ask(job, "inspectSnapshot", request, (found) => followSnapshot(job, source, snapshot, found));
}
