import { refOf } from "../../../../../engine-sidecar/contract/names.ts";
import type { SurvivingIndex } from "../../../../../engine-sidecar/contract/shrink.ts";
import { historiesOf, primaryStats } from "../../../job/copies.ts";
import { editionOf, hasAttempts, keepersOf, withNotice, type Job, type Source } from "../../../job/job.ts";
import { act, done, fail, recording, replyOfKind, replyTo, wait, type Outcome } from "../../../job/outcome.ts";
import { liftObstacle } from "../../../job/source-settings.ts";
import { isPausing } from "../../../job/write-pause.ts";
import { CLONE } from "../../../methods/clone.ts";
import { settingsDigest } from "../../../../../definition/target/expected-settings.ts";
import { targetSettings } from "../../../../../definition/target/settings.ts";
import { awaitPrimaries, referenceOf, screenLatecomers } from "../../blocking/block-writes.ts";
import { awaitTargetCopies } from "../../../steps/build-target.ts";
import { endPause, missedMessage, pauseBegun, pauseLifted, pauseRequest, restLeftMs } from "../pause.ts";

/** The checkpoints are read before the pause, so the seed has at least what they say. */
function beginPause(job: Job, source: Source): Outcome {
  const { spec, plan } = job;
  const stats = primaryStats(source) ?? [];
  const seed = {
    name: plan.seed ?? "",
    shards: source.shards,
    screenedSeqNos: source.record.screenedSeqNos,
    checkpoints: stats.map(({ checkpoint = -1 }) => checkpoint),
    primaryTerms: source.primaryTerms ?? [],
    histories: historiesOf(stats),
  };
  // It differs from its source only in settings that every target is given anew.
  const { create: settings } = targetSettings({
    spec: { ...spec, target: undefined },
    method: CLONE,
    plan: { ...plan, shards: source.shards, tokenLimits: undefined },
    sources: [source],
  });
  const record = pauseBegun(job, source);
  const request = {
    source: refOf(source),
    seed: seed.name,
    marker: job.seedMarker,
    settings,
    reserves: hasAttempts(job) ? plan.target : undefined,
    ...pauseRequest(job, source, record),
  };
  return recording({ ...record, seed, settingsDigest: settingsDigest(job) }, act("takeSeed", request));
}

export function takeSeed(job: Job): Outcome {
  const {
    status,
    seed,
    sources: [source],
  } = job;
  if (!source) return fail("SourceLost", "The source is gone");
  if (isPausing(status)) {
    const reply = replyOfKind(job, "takeSeed");
    const again = (record: Job["status"]): Outcome => recording(record, wait("PauseMissed", missedMessage(record), 0));
    const goOn = (record: Job["status"]): Outcome =>
      seed ? done({ ...record, missedPause: undefined }) : again(record);
    return reply
      ? goOn(pauseLifted(job, reply.seconds, reply.missed ?? "the engine made no clone"))
      : endPause(job, source, goOn);
  }
  if (seed) return done({ missedPause: undefined });
  if (job.targetNameTaken) return fail("TargetTaken", `Somebody else has created an index named ${job.plan.target}`);
  if (restLeftMs(job) > 0) return wait("PauseMissed", missedMessage(status), restLeftMs(job));
  return awaitPrimaries(job, source) ?? beginPause(job, source);
}

/** The seed is born with the target's name as an alias, so that the engine refuses a late clone once there is a target. */
function freeTargetName({ plan }: Job, seed: Source): Outcome | undefined {
  return seed.aliases.includes(plan.target)
    ? act("removeAlias", { index: refOf(seed), alias: plan.target })
    : undefined;
}

export function startSeed(job: Job): Outcome {
  const { status, seed } = job;
  if (!seed || !status.seed) return fail("SeedLost", "Somebody deleted the seed, the hidden clone of the source");
  const record = { ...status.seed, uuid: seed.uuid };
  const pending =
    freeTargetName(job, seed) ??
    awaitTargetCopies({ ...job, target: seed }, "primaries") ??
    awaitPrimaries(job, seed) ??
    screenLatecomers(job);
  return pending
    ? recording({ seed: record }, pending)
    : done({ seed: { ...record, screenedSeqNos: undefined, reference: referenceOf(seed) } });
}

/** Where the seed's documents are safe: in the source, or else in the target, once that is verified. */
function keepersOfSeed(job: Job): SurvivingIndex[] {
  const {
    target,
    status: { verification, switchTime },
    lostSources,
  } = job;
  return target && verification?.passed && (switchTime !== undefined || lostSources.length > 0)
    ? [{ ...refOf(target), maxSeqNos: verification.targetSeqNos, histories: verification.targetHistories }]
    : keepersOf(job);
}

const discarding = (job: Job, seed: Source): ReturnType<typeof act<"discardTarget">> =>
  act("discardTarget", {
    target: refOf(seed),
    tombstone: job.seedMarker,
    sources: keepersOfSeed(job),
    edition: editionOf(job),
  });

export function reasonToKeepSeed(job: Job): string | undefined {
  const { seed, seedMarker } = job;
  const users = seed?.aliases.filter((alias) => alias !== seedMarker && alias !== job.plan.target) ?? [];
  if (seed && users.length > 0) return `${seed.name} is kept, because it is in use by ${users.join(", ")}`;
  return seed && replyTo(job, "discardTarget", discarding(job, seed).action.request)?.kept;
}

export function removeSeed(job: Job): Outcome | undefined {
  const { seed } = job;
  return seed && !reasonToKeepSeed(job)
    ? (liftObstacle(seed) ?? freeTargetName(job, seed) ?? discarding(job, seed))
    : undefined;
}

export function discardSeed(job: Job): Outcome {
  const kept = reasonToKeepSeed(job);
  return removeSeed(job) ?? done(kept ? withNotice(job, kept) : undefined);
}
