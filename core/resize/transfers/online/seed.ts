import type { Plan } from "../../../../crds/shrink-status.ts";
import type { ShardCopy } from "../../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { RequestOf } from "../../../../engine-sidecar/contract/operations.ts";
import type { SurvivingIndex } from "../../../../engine-sidecar/contract/shrink.ts";
import type { Draft } from "../../checks/draft.ts";
import { primariesOf } from "../../job/copies.ts";
import type { RecordedIndex } from "../../job/facts.ts";
import { withNotice, type Job } from "../../job/job.ts";
import { seedName } from "../../job/names.ts";
import { act, done, fail, lastReplyOf, replyTo, restart, wait, withRecord, type Outcome } from "../../job/outcome.ts";
import { sourcesAsCopied, takeReference } from "../../job/references.ts";
import { liftBlockOnDeletion } from "../../job/source-settings.ts";
import type { Guard } from "../../part.ts";
import { isAt, REVERSIBLE_STEPS } from "../../step-table.ts";
import { awaitFigures, awaitStarted } from "../../steps/await-copies.ts";
import { screenNewDocuments } from "../../steps/screen-new-documents.ts";

// This is the life of the seed once it has been taken, which is the same for every kind of seed in `seeds/`.

export const seedPlan = ({ request, target }: Draft): Partial<Plan> => ({ seed: seedName(request, target) });

/** The seed is created with the target's name as an alias, so that the engine refuses a late one once there is a target. */
function freeTargetName({ plan }: Job, seed: RecordedIndex): Outcome | undefined {
  if (!seed.aliases.includes(plan.target)) return undefined;
  return act("removeAlias", { index: refOf(seed), alias: plan.target });
}

/**
 * A restored seed can have no-ops, which must be merged away before a split. The engine keeps them until it renews the
 * shard's retention lease, which it does every 30 s, or when the index is opened. If it closes no index, the split waits.
 */
function reopenBeforeSplit(job: Job, seed: RecordedIndex): Outcome | undefined {
  const { spec, method, plan, status } = job;
  const isSplit = !method.reindexes && plan.shards > seed.shards;
  if (!isSplit || spec.online?.repository === undefined)
    return seed.open ? undefined : fail("SourceChanged", `${seed.name} was closed`);
  if (status.seed?.reopened) return undefined;
  if (seed.open && (seed.runningSnapshot || lastReplyOf(job, "reopenIndex"))) return undefined;
  return act("reopenIndex", { index: refOf(seed), primaryTerms: seed.primaryTerms ?? [] });
}

export function startSeed(job: Job): Outcome {
  const { status, seed } = job;
  if (!seed || !status.seed) return fail("SeedLost", "Somebody deleted the seed, the hidden copy of the source");
  const reopened = status.seed.reopened ?? (lastReplyOf(job, "reopenIndex") && true);
  const record = { ...status.seed, uuid: seed.uuid, reopened };
  const next =
    freeTargetName(job, seed) ??
    reopenBeforeSplit(job, seed) ??
    awaitStarted(job, seed, "primaries") ??
    awaitFigures(job, seed) ??
    screenNewDocuments(job);
  if (next) return withRecord({ seed: record }, next);
  return done({ seed: { ...record, screenedSeqNos: undefined, reference: takeReference(seed) } });
}

function seedIntact(job: Job): Outcome | undefined {
  const { status, seed } = job;
  if (!status.seed?.uuid) return undefined;
  if (!seed) return restart("SeedLost", `${status.seed.name} was deleted or replaced`);
  const isStarting = isAt(job, ["TakeSeed", "StartSeed"]);
  const isLost = (copy: ShardCopy): boolean =>
    copy.state === "UNASSIGNED" && (copy.unassignedReason === "NODE_LEFT" || !isStarting);
  return primariesOf(seed).some(isLost) ? restart("NodeLost", `${seed.name} lost a primary`) : undefined;
}

/** A new primary may lack writes that were never acknowledged, and that the seed or a round has copied. */
function sourceKeptItsPrimaries({ status: { seed }, sources: [source] }: Job): Outcome | undefined {
  if (!seed?.uuid || !source?.primaryTerms) return undefined;
  const areSame = source.primaryTerms.join() === seed.primaryTerms.join();
  return areSame ? undefined : restart("NodeLost", `${source.name} lost a primary`);
}

export const SEED_GUARDS: Guard[] = [
  { during: REVERSIBLE_STEPS, check: seedIntact },
  { during: REVERSIBLE_STEPS, check: sourceKeptItsPrimaries },
];

/** Where the seed's documents are safe: in the source, or else in the target, once that is verified. */
function otherCopiesOfSeed(job: Job): SurvivingIndex[] {
  const { target, status, lostSources } = job;
  const { verification } = status;
  const isSourceOutOfUse = status.switchTime !== undefined || lostSources.length > 0;
  if (!target || !verification?.passed || !isSourceOutOfUse) return sourcesAsCopied(job);
  return [{ ...refOf(target), maxSeqNos: verification.targetSeqNos, histories: verification.targetHistories }];
}

function discardRequest(job: Job, seed: RecordedIndex): RequestOf<"discardTarget"> {
  return { target: refOf(seed), tombstone: job.seedMarker, sources: otherCopiesOfSeed(job), edition: job.edition };
}

export function reasonToKeepSeed(job: Job): string | undefined {
  const { seed, seedMarker, plan } = job;
  if (!seed) return undefined;
  const users = seed.aliases.filter((alias) => alias !== seedMarker && alias !== plan.target);
  if (users.length > 0) return `${seed.name} is kept, because it is in use by ${users.join(", ")}`;
  return replyTo(job, "discardTarget", discardRequest(job, seed))?.kept;
}

export function removeSeed(job: Job): Outcome | undefined {
  const { seed } = job;
  if (!seed || reasonToKeepSeed(job)) return undefined;
  // The engine deletes no index while a snapshot copies it, and a snapshot of all indices includes the hidden ones.
  if (seed.runningSnapshot)
    return wait("SnapshotRunning", `Waiting for the snapshot ${seed.runningSnapshot} of ${seed.name} to end`);
  return liftBlockOnDeletion(seed) ?? freeTargetName(job, seed) ?? act("discardTarget", discardRequest(job, seed));
}

export function discardSeed(job: Job): Outcome {
  const reasonToKeep = reasonToKeepSeed(job);
  if (reasonToKeep) return done(withNotice(job, reasonToKeep));
  return removeSeed(job) ?? done();
}
