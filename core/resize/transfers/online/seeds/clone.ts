import type { ShrinkStatus } from "../../../../../crds/shrink-status.ts";
import { WRITE_BLOCK } from "../../../../../definition/setting-keys.ts";
import { settingsDigest } from "../../../../../definition/target/expected-settings.ts";
import { refOf } from "../../../../../engine-sidecar/contract/names.ts";
import { sizeCheck } from "../../../checks/check.ts";
import type { SizedDraft } from "../../../checks/draft.ts";
import { primariesOf } from "../../../job/copies.ts";
import type { Source } from "../../../job/facts.ts";
import type { Job } from "../../../job/job.ts";
import { failForLackOf } from "../../../job/needs.ts";
import { act, done, fail, lastReplyOf, withRecord, type Outcome } from "../../../job/outcome.ts";
import { openPause, type Pause } from "../../../job/write-pause.ts";
import { awaitFigures } from "../../../steps/await-copies.ts";
import { failIfTargetNameTaken } from "../../../steps/build-target.ts";
import type { SeedKind } from "../online.ts";
import {
  endUnansweredPause,
  newPause,
  pauseLifted,
  restAfterMissedPause,
  waitAfterMissedPause,
  withoutMiss,
} from "../pause.ts";
import { newSeedRecord, seedRoom, seedSettings, withSeedOf } from "./new-seed.ts";

/** The clone begins as links beside the source's primaries, but keeps the files that the source merges away. */
const reserveRoom = (draft: SizedDraft): SizedDraft => withSeedOf(primariesOf(draft.newest), draft);

function pauseAndClone(job: Job, source: Source): Outcome {
  const name = job.plan.seed;
  if (name === undefined) return failForLackOf("plan.seed", job);
  const seed = newSeedRecord(name, source);
  const pause = newPause(job, source, [WRITE_BLOCK]);
  const request = {
    source: refOf(source),
    seed: name,
    marker: job.seedMarker,
    settings: seedSettings(job, source),
    reserves: job.usesAttempts ? job.plan.target : undefined,
    ...pause.request,
  };
  return withRecord({ ...pause.record, seed, settingsDigest: settingsDigest(job) }, act("takeSeed", request));
}

/** Whether the pause has served its purpose shows in the engine, whatever its reply says. */
function concludePause(job: Job, pause: Pause, source: Source): Outcome {
  const goOn = (record: ShrinkStatus): Outcome => {
    if (job.seed) return done(withoutMiss(job, record));
    return withRecord(record, waitAfterMissedPause(record.missedPause, 0));
  };
  const reply = lastReplyOf(job, "takeSeed");
  if (!reply) return endUnansweredPause(job, pause, source, goOn);
  return goOn(pauseLifted(job, pause, reply.seconds, reply.missed ?? "the engine made no clone"));
}

function takeSeed(job: Job): Outcome {
  const [source] = job.sources;
  if (!source) return fail("SourceLost", "The source is gone");
  const pause = openPause(job.status);
  if (pause) return concludePause(job, pause, source);
  if (job.seed) return done({ missedPause: undefined });
  return (
    failIfTargetNameTaken(job) ?? restAfterMissedPause(job) ?? awaitFigures(job, source) ?? pauseAndClone(job, source)
  );
}

/** The seed is a clone of the source. The engine clones only a blocked index, so writes are refused for that moment. */
export const CLONED_SEED: SeedKind = {
  reserveRoom,
  checks: { SeedRoom: sizeCheck(seedRoom) },
  steps: { TakeSeed: { run: takeSeed } },
};
