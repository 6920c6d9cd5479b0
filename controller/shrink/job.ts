import type { ShrinkRequest, ShrinkSpec } from "../../crds/shrink-request.ts";
import type { ShrinkStatus, SourceRecord } from "../../crds/shrink-status.ts";
import type { IndexState } from "../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../engine-sidecar/contract/names.ts";
import type { UnwrittenSource } from "../../engine-sidecar/contract/shrink.ts";
import { bridgeName, markerName, tombstoneName } from "./names.ts";
import type { Replies } from "./outcome.ts";

/** A source as it is now, with what the status remembers of it. */
export interface Source extends IndexState {
  record: SourceRecord;
  bridge: string;
}

/** A request under way, matched with what the engine shows. It holds only indices that are provably the request's. */
export interface Job {
  spec: ShrinkSpec;
  status: ShrinkStatus;
  plan: { target: string; shards: number; replicas: number; node: string; nodeId: string; bytesToMove: number };
  marker: string;
  tombstone: string;
  bridges: string[];
  sources: Source[];
  /** The sources that were deleted, or replaced by a stranger of the same name. */
  lostSources: string[];
  target?: IndexState;
  /** Whether some other index bears the target's name. */
  targetNameTaken: boolean;
  replies: Replies;
  now: number;
}

/** The guards see to it that a step which takes this has its target and, before the switch, every source. */
export interface JobWithTarget extends Job {
  target: IndexState;
}

export function jobOf(request: ShrinkRequest, indices: IndexState[], replies: Replies, now: number): Job {
  const { spec, status = {} } = request;
  const plan = { target: "", shards: 0, replicas: 0, node: "", nodeId: "", bytesToMove: 0, ...status.plan };
  const [marker, tombstone] = [markerName(request, plan.target), tombstoneName(request, plan.target)];
  const records = status.sources ?? [];
  const sources = records.flatMap((record) => {
    const index = indices.find(({ name, uuid }) => name === record.name && uuid === record.uuid);
    return index ? [{ ...index, record, bridge: bridgeName(request, record.name) }] : [];
  });
  const named = indices.find((index) => index.name === plan.target);
  const isOurs = status.targetUuid
    ? named?.uuid === status.targetUuid
    : named?.aliases.some((alias) => alias === marker || alias === tombstone);
  return {
    spec,
    status,
    plan,
    marker,
    tombstone,
    bridges: records.map((record) => bridgeName(request, record.name)),
    sources,
    lostSources: records
      .filter((record) => !sources.some((source) => source.record === record))
      .map((record) => record.name),
    target: isOurs ? named : undefined,
    targetNameTaken: named !== undefined && !isOurs,
    replies,
    now,
  };
}

export const unwritten = (source: Source): UnwrittenSource => ({
  ...refOf(source),
  maxSeqNos: source.record.reference?.maxSeqNos ?? [],
});

export const timeOf = (now: number): string => new Date(now).toISOString();

/** The data stream in which the target is to take its source's place. */
export function streamOf({ spec, status }: Job): string | undefined {
  return spec.cutover === "None" ? undefined : status.sources?.[0]?.dataStream;
}

/** Whether the switch has happened, even if its reply was lost. */
export function hasSwitched(job: Job): boolean {
  const { spec, status, target, sources, marker, tombstone } = job;
  if (status.switchTime) return true;
  if (status.step !== "Switch" || !target) return false;
  if (streamOf(job)) return target.dataStream !== undefined;
  if (target.aliases.includes(marker) || target.aliases.includes(tombstone)) return false;
  // A marker that somebody removed by hand leaves the aliases where they were.
  return spec.cutover === "None" || target.aliases.length > 0 || sources.every((source) => source.aliases.length === 0);
}
