import type { ShrinkStatus } from "../../../../../crds/shrink-status.ts";
import { formatBytes } from "../../../../../crds/units.ts";
import { WRITE_BLOCK } from "../../../../../definition/setting-keys.ts";
import { settingsDigest } from "../../../../../definition/target/expected-settings.ts";
import { targetSettings } from "../../../../../definition/target/settings.ts";
import type { SettingsPatch } from "../../../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../../../engine-sidecar/contract/names.ts";
import { balancedZones, roomOn } from "../../../../index/placement.ts";
import { sizeCheck } from "../../../checks/check.ts";
import type { SizedDraft } from "../../../checks/draft.ts";
import { postpone, type Problem } from "../../../checks/problem.ts";
import { bytesOf, historiesOf, primariesOf, primaryStats } from "../../../job/copies.ts";
import type { Source } from "../../../job/facts.ts";
import type { Job } from "../../../job/job.ts";
import { failForLackOf } from "../../../job/needs.ts";
import { act, done, fail, lastReplyOf, withRecord, type Outcome } from "../../../job/outcome.ts";
import { openPause, type Pause } from "../../../job/write-pause.ts";
import { awaitFigures } from "../../../steps/await-copies.ts";
import { failIfTargetNameTaken } from "../../../steps/build-target.ts";
import type { SeedKind } from "../online.ts";
import { endUnansweredPause, newPause, pauseLifted, restAfterMissedPause, waitAfterMissedPause } from "../pause.ts";

/** The draft as it will be once there is a seed. That takes room, and its shards are the ones to be read and moved. */
function reserveRoom(draft: SizedDraft): SizedDraft {
  const { newest, allocation, plan } = draft;
  const copies = primariesOf(newest);
  const nodes = allocation.nodes.map((node) => {
    const own = copies.filter((copy) => copy.node === node.id);
    // It begins as links, but keeps the files that the source merges away.
    const disk = node.disk ? { ...node.disk, freeBytes: node.disk.freeBytes - bytesOf(own) } : undefined;
    return { ...node, shards: node.shards + own.length, disk };
  });
  const copiesPerShard = balancedZones(allocation) > 1 ? 1 + plan.replicas : 1;
  const openShards = allocation.openShards + newest.shards * copiesPerShard;
  return {
    ...draft,
    newest: { ...newest, copies },
    allocation: { ...allocation, nodes, openShards },
    roomReservedFor: "the seed",
  };
}

/** The draft already counts the seed, so a node that is short has less than no room. */
function seedRoom({ newest, allocation }: SizedDraft): Problem | undefined {
  const holders = allocation.nodes.filter((node) => newest.copies.some((copy) => copy.node === node.id));
  const short = holders.find((node) => roomOn(node) < 0);
  if (!short) return undefined;
  return postpone(`The seed needs ${formatBytes(-roomOn(short))} more under the disk watermarks on ${short.name}`);
}

/** The seed is created as the target of a plain clone would be. */
function seedSettings({ spec, plan, transfer, cutover }: Job, source: Source): SettingsPatch {
  return targetSettings({
    spec: { ...spec, target: undefined },
    method: { reindexes: false, settingsWhileBuilt: () => ({}) },
    transfer,
    cutover,
    plan: { ...plan, shards: source.shards, tokenLimits: undefined },
    sources: [source],
  }).create;
}

function pauseAndClone(job: Job, source: Source): Outcome {
  const name = job.plan.seed;
  if (name === undefined) return failForLackOf("plan.seed", job);
  // The checkpoints are read before the pause, so the seed has at least what they say.
  const stats = primaryStats(source) ?? [];
  const seed = {
    name,
    shards: source.shards,
    screenedSeqNos: source.record.screenedSeqNos,
    checkpoints: stats.map(({ checkpoint = -1 }) => checkpoint),
    primaryTerms: source.primaryTerms ?? [],
    histories: historiesOf(stats),
  };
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
    if (job.seed) return done({ ...record, missedPause: undefined });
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
