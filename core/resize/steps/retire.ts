import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { sum } from "../job/copies.ts";
import { editionOf, filterFor, streamOf, unwritten, type JobWithTarget, type Source } from "../job/job.ts";
import { act, done, fail, firstOf, replyTo, wait, type Outcome } from "../job/outcome.ts";
import { HIDDEN, originalSetting } from "../job/source-settings.ts";
import { awaitPrimaries } from "./block-writes.ts";
import { awaitTargetCopies } from "./build-target.ts";

const LONGEST_DRAIN_MS = 30_000;
/** A search that was routed just before the switch may not have reached a shard yet, and so is not counted there. */
const SHORTEST_DRAIN_MS = 200;

/** A search in flight when its index is deleted comes back short. */
export function drainSearches({ spec, sources, status, now }: JobWithTarget): Outcome {
  if (sources.length === 0) return done();
  const sinceSwitch = now - Date.parse(status.switchTime ?? "");
  if (sinceSwitch < SHORTEST_DRAIN_MS)
    return wait("Draining", "Waiting for searches on the source to end", SHORTEST_DRAIN_MS - sinceSwitch);
  const open = sum(sources.flatMap((source) => source.copies).map((copy) => copy.stats?.openSearches ?? 0));
  const hasWaitedEnough = now - Date.parse(status.stepTime ?? "") >= LONGEST_DRAIN_MS;
  // Those who write by the source's name have had their pause.
  const isLate = spec.online !== undefined && spec.cutover === "Replace";
  return open === 0 || hasWaitedEnough || isLate
    ? done()
    : wait("Draining", "Waiting for searches on the source to end");
}

export const visibilityOf = (source: Source): "Hidden" | "Visible" =>
  originalSetting(source, HIDDEN) === "true" ? "Hidden" : "Visible";

function deleteSource(job: JobWithTarget, source: Source): Outcome {
  const users = [...source.aliases, ...(source.dataStream ? [source.dataStream.name] : [])];
  if (users.length > 0) return fail("SourceInUse", `${source.name} is in use again, by ${users.join(", ")}`);
  const { targetSeqNos: maxSeqNos = [], targetHistories: histories } = job.status.verification ?? {};
  const request = {
    source: unwritten(source),
    target: { ...refOf(job.target), maxSeqNos, histories },
    nameAlias: streamOf(job) ? "None" : visibilityOf(source),
    filter: filterFor(job, source),
    edition: editionOf(job),
  } as const;
  const kept = replyTo(job, "deleteSource", request)?.kept;
  return kept ? fail("TargetChanged", kept) : (awaitPrimaries(job, source) ?? act("deleteSource", request));
}

export function deleteSources(job: JobWithTarget): Outcome {
  return (
    firstOf(job.sources, (source) => awaitTargetCopies(job, "replicas") ?? deleteSource(job, source)) ??
    done({ sourceState: "Deleted" })
  );
}
