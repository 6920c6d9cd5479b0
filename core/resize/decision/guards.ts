import type { IndexState, ShardCopy } from "../../../engine-sidecar/contract/indices.ts";
import { primariesOf } from "../job/copies.ts";
import { hasSwitched, streamOf, type Job, type Source } from "../job/job.ts";
import { fail, firstOf, restart, type Outcome } from "../job/outcome.ts";
import { WRITE_BLOCK } from "../job/source-settings.ts";
import type { Guard } from "../methods/method.ts";
import { carryOverToTheEnd } from "../steps/carry-over.ts";
import { FILLING, isAt, OPENING, PREPARING, PROVING, SEEDING, SWITCHES, SWITCHING } from "../steps/names.ts";

/** Only a shard that reports can show a write. The steps that can't be undone wait until all do. */
function tookWrite(index: IndexState, maxSeqNos: number[]): boolean {
  return primariesOf(index).some(({ shard, stats }) => stats !== undefined && stats.maxSeqNo !== maxSeqNos[shard]);
}

function sourceChange(source: Source): string | undefined {
  const { reference, carriedMappingDigest } = source.record;
  if (!source.open) return "was closed";
  if (!reference) return undefined;
  if (tookWrite(source, reference.maxSeqNos)) return "took a write after it was blocked";
  if (source.settings[WRITE_BLOCK] !== "true") return "had its write block lifted";
  return source.mappingDigest === (carriedMappingDigest ?? reference.mappingDigest)
    ? undefined
    : "had its mappings changed";
}

function sourcesUnchanged({ sources, seed }: Job): Outcome | undefined {
  return firstOf([...sources, ...(seed ? [seed] : [])], (source) => {
    const change = sourceChange(source);
    return change === undefined ? undefined : fail("SourceChanged", `${source.name} ${change}`);
  });
}

function sourcesPresent({ lostSources }: Job): Outcome | undefined {
  return lostSources.length === 0 ? undefined : fail("SourceLost", `${lostSources.join(", ")} was deleted or replaced`);
}

function targetIntact(job: Job): Outcome | undefined {
  const { target, status, marker, plan } = job;
  if (!target) return fail("TargetLost", `${plan.target} was deleted or replaced`);
  const isReopening = isAt(status, ["RaiseTerms"]);
  if (!target.open && !isReopening) return fail("TargetChanged", `${target.name} was closed`);
  if (
    primariesOf(target).some(
      (copy) =>
        copy.state === "UNASSIGNED" &&
        (copy.unassignedReason === "NODE_LEFT" || !isAt(status, ["StartPrimaries", "RaiseTerms"])),
    )
  ) {
    return restart("NodeLost", `${target.name} lost a primary before it had a replica`);
  }
  // Rounds write to the target, and keep count of that themselves.
  const verified = job.spec.online && isAt(status, ["CatchUp", ...SWITCHING]) ? undefined : status.verification;
  if (verified && tookWrite(target, verified.targetSeqNos))
    return fail("TargetChanged", `${target.name} took a write after it was verified`);
  if ((verified?.targetMappingDigest ?? target.mappingDigest) !== target.mappingDigest)
    return fail("TargetChanged", `${target.name} had its mappings changed after it was verified`);
  const needsMarker = !(streamOf(job) && isAt(status, ["Switch"]));
  return needsMarker && !target.aliases.includes(marker)
    ? fail("TargetChanged", `Somebody removed the alias ${marker}, which marks ${target.name} as this request's`)
    : undefined;
}

function seedIntact({ status, seed, sources: [source] }: Job): Outcome | undefined {
  if (!status.seed?.uuid) return undefined;
  if (!seed) return restart("SeedLost", `${status.seed.name} was deleted or replaced`);
  const isLost = (copy: ShardCopy): boolean =>
    copy.state === "UNASSIGNED" && (copy.unassignedReason === "NODE_LEFT" || !isAt(status, SEEDING));
  if (primariesOf(seed).some(isLost)) return restart("NodeLost", `${seed.name} lost a primary`);
  // Its successor may lack writes that were never acknowledged, and that the seed or a round has copied.
  return source?.primaryTerms && source.primaryTerms.join() !== status.seed.primaryTerms.join()
    ? restart("NodeLost", `${source.name} lost a primary`)
    : undefined;
}

/** The engine can't refuse a late call that creates the target after a rollback. Another rollback takes that target away. */
function noTargetYet({ target, status }: Job): Outcome | undefined {
  return target && status.restarts
    ? restart("LateTarget", `A call from before the last rollback has created ${target.name}`)
    : undefined;
}

const WITH_TARGET = [...FILLING, ...PROVING, "CatchUp", ...SWITCHING] as const;
const REVERSIBLE = [...OPENING, ...SEEDING, ...PREPARING, ...WITH_TARGET] as const;

/** Those of every method. */
const GUARDS: Guard[] = [
  { during: REVERSIBLE, check: sourcesPresent },
  { during: ["DrainSearches", "DeleteSources"], check: carryOverToTheEnd },
  { during: [...REVERSIBLE, "DrainSearches", "DeleteSources"], check: sourcesUnchanged },
  { during: REVERSIBLE, check: seedIntact },
  { during: [...OPENING, ...SEEDING, "Gather", "BlockWrites"], check: noTargetYet },
  { during: WITH_TARGET, check: targetIntact },
];

export function brokenGuard(job: Job): Outcome | undefined {
  if (isAt(job.status, SWITCHES) && hasSwitched(job)) return undefined;
  return firstOf([...GUARDS, ...job.method.guards], ({ during, check }) =>
    isAt(job.status, during) ? check(job) : undefined,
  );
}
