import type { ShrinkRequest, ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { Plan, ShrinkStatus, SourceRecord } from "../../../crds/shrink-status.ts";
import { isAttemptAlias } from "../../../engine-sidecar/contract/attempt.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import type { Json } from "../../../definition/mapping-tree.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { isTicket } from "../../../engine-sidecar/contract/online.ts";
import { ATTEMPT_EDITION, EDITION, type Edition } from "../../../engine-sidecar/contract/operation.ts";
import type { SurvivingIndex, UnwrittenSource } from "../../../engine-sidecar/contract/shrink.ts";
import { filerOf } from "../queue/claims.ts";
import { bridgeName, markerName, seedMarkerName, tagOf, tombstoneName } from "./names.ts";
import type { Replies } from "./outcome.ts";
import { filterOf } from "../../../definition/target/periods.ts";
import type { Method } from "../methods/method.ts";
import { isAt, SWITCHES } from "../steps/names.ts";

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
  /** The start of the request's UID, which is in every name that it makes. */
  tag: string;
  /** By index: the aliases of this and earlier attempts. They are left out of the indices below. */
  attemptAliases: ReadonlyMap<string, string[]>;
  marker: string;
  tombstone: string;
  /** Of a request that an earlier release began. Unlike a wildcard alias, these are dropped after the switch. */
  passingBridges: string[];
  sources: Source[];
  /** The write-blocked indices of which the target is made: the sources, or else the seed. */
  frozen: Source[];
  /** With `online`: the hidden clone of the source. */
  seed?: Source;
  seedMarker: string;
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

function seedAmong(indices: IndexState[], { seed }: ShrinkStatus, marker: string): Source | undefined {
  const index = indices.find(
    ({ name, uuid, aliases }) => name === seed?.name && (seed.uuid ? uuid === seed.uuid : aliases.includes(marker)),
  );
  return seed && index && { ...index, record: { ...seed, uuid: index.uuid }, bridge: "" };
}

export function jobOf(
  request: ShrinkRequest,
  method: Method,
  observed: IndexState[],
  replies: Replies,
  now: number,
): Job {
  const { spec, status = {} } = request;
  const tag = tagOf(request);
  const indices = observed.map((index) => ({
    ...index,
    aliases: index.aliases.filter((alias) => !isAttemptAlias(alias, tag)),
  }));
  const plan = { target: "", shards: 0, replicas: 0, node: "", nodeId: "", bytesToMove: 0, ...status.plan };
  const marker = markerName(request, plan.target);
  const tombstone = tombstoneName(request, plan.target);
  const records = status.sources ?? [];
  const sources = records.flatMap((record) => {
    const index = indices.find(({ name, uuid }) => name === record.name && uuid === record.uuid);
    return index ? [{ ...index, record, bridge: record.wildcardAlias ?? bridgeName(request, record.name) }] : [];
  });
  const named = indices.find((index) => index.name === plan.target);
  const isOurs = status.targetUuid
    ? named?.uuid === status.targetUuid
    : named?.aliases.some((alias) => alias === marker || alias === tombstone);
  const seedMarker = seedMarkerName(request, plan.target);
  const seed = seedAmong(indices, status, seedMarker);
  return {
    spec,
    method,
    status,
    plan,
    tag,
    attemptAliases: new Map(
      observed.map(({ name, aliases }) => [name, aliases.filter((alias) => isAttemptAlias(alias, tag))]),
    ),
    marker,
    tombstone,
    passingBridges: records.map((record) => bridgeName(request, record.name)),
    sources,
    frozen: spec.online ? [seed ?? []].flat() : sources,
    seed,
    seedMarker,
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

/** A request goes on with what sidecars could do when it began. `undefined` for one that the first release began. */
export function editionOf({ status }: Pick<Job, "status">): Edition {
  if (status.sources?.[0]?.wildcardAlias === undefined) return undefined;
  return status.attempt === undefined ? EDITION : ATTEMPT_EDITION;
}

/** Whether the engine refuses its late calls. An earlier release began a request that has no attempts. */
export const hasAttempts = (job: Pick<Job, "status">): boolean => editionOf(job) === ATTEMPT_EDITION;

/** The figures of the frozen indices, as they were under the write block. */
export function referencesOf({ status }: Job): NonNullable<SourceRecord["reference"]>[] {
  const records: Pick<SourceRecord, "reference">[] = status.seed ? [status.seed] : (status.sources ?? []);
  return records.flatMap(({ reference }) => reference ?? []);
}

/** Per shard. */
export const referenceCounts = (job: Job): number[] => referencesOf(job).flatMap(({ documents }) => documents);

/** The sources as they were when they were copied. */
export const keepersOf = ({ status: { sources = [], seed } }: Job): SurvivingIndex[] =>
  sources.map(({ name, uuid, reference }) => ({
    name,
    uuid,
    maxSeqNos: seed?.checkpoints ?? reference?.maxSeqNos ?? [],
    histories: (seed ?? reference)?.histories,
  }));

/** The target's aliases that are not ours for the time being. */
export function foreignAliases({ target, marker, tombstone }: Job): string[] {
  return (target?.aliases ?? []).filter((alias) => alias !== marker && alias !== tombstone && !isTicket(alias, marker));
}

/** The query that tells this source's documents from those of the others in the target. */
export function filterFor({ plan }: Job, { record }: Source): Json | undefined {
  return plan.separatedBy && record.period ? filterOf(plan.separatedBy, record.period) : undefined;
}

/** What the status records to tell of something that will answer differently, in the plan and in the last message. */
export function withNotice({ status: { plan } }: Job, notice: string): ShrinkStatus {
  return { plan: plan && { ...plan, notices: [...new Set([...(plan.notices ?? []), notice])] } };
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
  if (!isAt(status, SWITCHES) || !target) return false;
  if (streamOf(job)) return target.dataStream !== undefined;
  if (target.aliases.includes(marker) || target.aliases.includes(tombstone)) return false;
  // A marker that somebody removed by hand leaves the aliases where they were.
  return (
    spec.cutover === "None" || foreignAliases(job).length > 0 || sources.every((source) => source.aliases.length === 0)
  );
}
