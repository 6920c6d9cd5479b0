import type { ShrinkRequest, ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { Plan, ShrinkStatus, SourceRecord } from "../../../crds/shrink-status.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import type { Json } from "../../../engine-sidecar/contract/mapping-tree.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { EDITION } from "../../../engine-sidecar/contract/operation.ts";
import type { UnwrittenSource } from "../../../engine-sidecar/contract/shrink.ts";
import { filerOf } from "../queue/claims.ts";
import { bridgeName, markerName, tombstoneName } from "./names.ts";
import type { Replies } from "./outcome.ts";
import { filterOf } from "../target/periods.ts";
import type { Method } from "../methods/method.ts";
import { isAt } from "../steps/names.ts";

/** A source as it is now, with what the status remembers of it. */
export interface Source extends IndexState {
  record: SourceRecord;
  /** The alias through which wildcards reach it while it is hidden: its wildcard alias, unless an earlier release began the request. */
  bridge: string;
}

/** A request under way, matched with what the engine shows. It holds only indices that are provably the request's. */
export interface Job {
  spec: ShrinkSpec;
  method: Method;
  status: ShrinkStatus;
  plan: Partial<Plan> & Required<Pick<Plan, "target" | "shards" | "replicas" | "node" | "nodeId" | "bytesToMove">>;
  marker: string;
  tombstone: string;
  /** Of a request that an earlier release began. Unlike a wildcard alias, these are dropped after the switch. */
  passingBridges: string[];
  sources: Source[];
  /** The sources that were deleted, or replaced by a stranger of the same name. */
  lostSources: string[];
  target?: IndexState;
  /** Whether some other index bears the target's name. */
  targetNameTaken: boolean;
  /** Whether a policy filed it. */
  isUnattended: boolean;
  replies: Replies;
  now: number;
}

/** The guards see to it that a step which takes this has its target and, before the switch, every source. */
export interface JobWithTarget extends Job {
  target: IndexState;
}

export function jobOf(
  request: ShrinkRequest,
  method: Method,
  indices: IndexState[],
  replies: Replies,
  now: number,
): Job {
  const { spec, status = {} } = request;
  const plan = { target: "", shards: 0, replicas: 0, node: "", nodeId: "", bytesToMove: 0, ...status.plan };
  const [marker, tombstone] = [markerName(request, plan.target), tombstoneName(request, plan.target)];
  const records = status.sources ?? [];
  const sources = records.flatMap((record) => {
    const index = indices.find(({ name, uuid }) => name === record.name && uuid === record.uuid);
    return index ? [{ ...index, record, bridge: record.wildcardAlias ?? bridgeName(request, record.name) }] : [];
  });
  const named = indices.find((index) => index.name === plan.target);
  const isOurs = status.targetUuid
    ? named?.uuid === status.targetUuid
    : named?.aliases.some((alias) => alias === marker || alias === tombstone);
  return {
    spec,
    method,
    status,
    plan,
    marker,
    tombstone,
    passingBridges: records.map((record) => bridgeName(request, record.name)),
    sources,
    lostSources: records
      .filter((record) => !sources.some((source) => source.record === record))
      .map((record) => record.name),
    target: isOurs ? named : undefined,
    targetNameTaken: named !== undefined && !isOurs,
    isUnattended: filerOf(request) !== undefined,
    replies,
    now,
  };
}

export const unwritten = (source: Source): UnwrittenSource => ({
  ...refOf(source),
  maxSeqNos: source.record.reference?.maxSeqNos ?? [],
});

/** `undefined` for a request that the first release began. That one goes on with what sidecars could do then. */
export function editionOf({ status }: Job): typeof EDITION | undefined {
  return status.sources?.[0]?.wildcardAlias === undefined ? undefined : EDITION;
}

/** Per shard of each source, as they were under the write block. */
export const referenceCounts = ({ status }: Job): number[] =>
  (status.sources ?? []).flatMap(({ reference }) => reference?.documents ?? []);

/** The query that tells this source's documents from those of the others in the target. */
export function filterFor({ plan }: Job, { record }: Source): Json | undefined {
  return plan.separatedBy && record.period ? filterOf(plan.separatedBy, record.period) : undefined;
}

export const timeOf = (now: number): string => new Date(now).toISOString();

/** The data stream in which the target is to take its source's place. */
export function streamOf({ spec, status }: Job): string | undefined {
  return spec.cutover === "None" ? undefined : status.sources?.[0]?.dataStream;
}

/** Whether the switch has happened, even if its reply was lost. */
export function hasSwitched(job: Job): boolean {
  const { spec, status, target, sources, marker, tombstone } = job;
  if (status.switchTime) return true;
  if (!isAt(status, ["Switch"]) || !target) return false;
  if (streamOf(job)) return target.dataStream !== undefined;
  if (target.aliases.includes(marker) || target.aliases.includes(tombstone)) return false;
  // A marker that somebody removed by hand leaves the aliases where they were.
  return spec.cutover === "None" || target.aliases.length > 0 || sources.every((source) => source.aliases.length === 0);
}
