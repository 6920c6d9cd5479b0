import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import { missingFrom, primariesOf } from "../job/copies.ts";
import { hasSwitched, streamOf, type Job, type Source } from "../job/job.ts";
import { fail, firstOf, restart, type Outcome } from "../job/outcome.ts";
import { WRITE_BLOCK } from "../job/source-settings.ts";
import { isBetween } from "./table.ts";

/** Only a shard that reports can show a write. The steps that can't be undone wait until all do. */
function tookWrite(index: IndexState, maxSeqNos: number[]): boolean {
  return primariesOf(index).some(({ shard, stats }) => stats !== undefined && stats.maxSeqNo !== maxSeqNos[shard]);
}

function sourceChange(source: Source): string | undefined {
  const { reference } = source.record;
  if (!source.open) return "was closed";
  if (!reference) return undefined;
  if (tookWrite(source, reference.maxSeqNos)) return "took a write after it was blocked";
  if (source.settings[WRITE_BLOCK] !== "true") return "had its write block lifted";
  return source.mappingDigest === reference.mappingDigest ? undefined : "had its mappings changed";
}

function sourcesUnchanged({ sources }: Job): Outcome | undefined {
  return firstOf(sources, (source) => {
    const change = sourceChange(source);
    return change === undefined ? undefined : fail("SourceChanged", `${source.name} ${change}`);
  });
}

function sourcesPresent({ lostSources }: Job): Outcome | undefined {
  return lostSources.length === 0 ? undefined : fail("SourceLost", `${lostSources.join(", ")} was deleted or replaced`);
}

function stillGathered({ spec, plan, sources, target }: Job): Outcome | undefined {
  const hasStarted = target && primariesOf(target).every((copy) => copy.stats);
  if (
    spec.method !== "Shrink" ||
    hasStarted ||
    sources.every((source) => missingFrom(source, plan.nodeId).length === 0)
  )
    return undefined;
  return restart("NodeLost", `${plan.node} no longer holds a copy of every shard`);
}

function targetIntact(job: Job): Outcome | undefined {
  const { target, status, marker, plan } = job;
  if (!target) return fail("TargetLost", `${plan.target} was deleted or replaced`);
  if (!target.open) return fail("TargetChanged", `${target.name} was closed`);
  if (
    primariesOf(target).some(
      (copy) =>
        copy.state === "UNASSIGNED" && (copy.unassignedReason === "NODE_LEFT" || status.step !== "StartPrimaries"),
    )
  ) {
    return restart("NodeLost", `${target.name} lost a primary before it had a replica`);
  }
  if (status.verification && tookWrite(target, status.verification.targetSeqNos))
    return fail("TargetChanged", `${target.name} took a write after it was verified`);
  if ((status.verification?.targetMappingDigest ?? target.mappingDigest) !== target.mappingDigest)
    return fail("TargetChanged", `${target.name} had its mappings changed after it was verified`);
  const needsMarker = !(streamOf(job) && status.step === "Switch");
  return needsMarker && !target.aliases.includes(marker)
    ? fail("TargetChanged", `The alias ${marker} was taken off ${target.name}`)
    : undefined;
}

/** What must hold from one step to another, checked before each move. The first that does not ends the attempt. */
// prettier-ignore
const GUARDS: [first: string, last: string, guard: (job: Job) => Outcome | undefined][] = [
  ["Gather",         "Switch",         sourcesPresent],
  ["Gather",         "Switch",         sourcesUnchanged],
  ["StartPrimaries", "Switch",         targetIntact],
  ["BlockWrites",    "StartPrimaries", stillGathered],
  ["DrainSearches",  "DeleteSources",  sourcesUnchanged],
];

export function brokenGuard(job: Job): Outcome | undefined {
  const { step } = job.status;
  if (step === "Switch" && hasSwitched(job)) return undefined;
  return firstOf(GUARDS, ([first, last, guard]) => (isBetween(step, first, last) ? guard(job) : undefined));
}
