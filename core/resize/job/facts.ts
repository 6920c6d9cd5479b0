import type { ShrinkRequest, ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { ShrinkStatus, SourceRecord } from "../../../crds/shrink-status.ts";
import { isAttemptAlias } from "../../../engine-sidecar/contract/attempt.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import { filerOf } from "../queue/claims.ts";
import { findHeir, type Heir } from "./heir.ts";
import { bridgeName, isSnapshotOf, markerName, SEED_STAMP, seedMarkerName, tagOf, tombstoneName } from "./names.ts";
import type { Replies } from "./outcome.ts";
import { recordDespiteRevert } from "./revert-stamp.ts";
import type { State } from "./state.ts";

/** An index as it is now, with what the status remembers of it. */
export interface RecordedIndex extends IndexState {
  record: SourceRecord;
}

export interface Source extends RecordedIndex {
  /** The alias through which wildcards reach it while it is hidden. */
  wildcardAlias: string;
}

/** A running request's state, matched with what the engine shows. It holds only indices that are provably the request's. */
export interface Facts extends State {
  metadata: ShrinkRequest["metadata"];
  spec: ShrinkSpec;
  status: ShrinkStatus;
  /** Whether a policy filed the request. */
  isUnattended: boolean;

  /** The start of the request's UID, which is in every name that it makes. */
  tag: string;
  marker: string;
  tombstone: string;
  seedMarker: string;
  /** The wildcard aliases as the first release named them. It dropped them after the switch. */
  bridges: string[];
  /** By index: the aliases of this and earlier attempts. They are left out of the indices below. */
  attemptAliases: ReadonlyMap<string, string[]>;

  sources: Source[];
  /** The names of the sources that were deleted, or replaced by another index of the same name. */
  lostSources: string[];
  seed?: RecordedIndex;
  /** Whether some other index has the seed's name. */
  seedNameTaken: boolean;
  /** The write-blocked indices of which the target is made: the seed if the request has one, or else the sources. */
  frozen: RecordedIndex[];
  target?: IndexState;
  /** Whether some other index has the target's name. */
  targetNameTaken: boolean;
  /** The index that later requests have put in the target's place. */
  heir?: Heir;
  /** With cutover KeepName: the target's clone under the source's name, and the alias with which that is created. */
  clone?: IndexState;
  cloneMarker: string;
  /** Any other index that has taken the first source's name. */
  namesake?: IndexState;

  replies: Replies;
  /** Epoch milliseconds. */
  now: number;
  /** How long the request has been at its step. */
  msInStep: number;
}

/** Until its UUID is stored, the seed is known by the alias or the stamp with which it was created. */
function findSeed(
  indices: IndexState[],
  { seed, abort }: ShrinkStatus,
  marker: string,
  tag: string,
): RecordedIndex | undefined {
  const named = indices.find(({ name }) => name === seed?.name);
  if (!seed || !named) return undefined;
  const isStamped = isSnapshotOf(tag, named.settings[SEED_STAMP]);
  const isKnown = seed.uuid ? named.uuid === seed.uuid : named.aliases.includes(marker) || isStamped;
  // A rollback also deletes a seed that a late call has restored in the place of the one that it has just deleted.
  const isOurs = isKnown || (isStamped && abort !== undefined);
  return isOurs ? { ...named, record: { ...seed, uuid: named.uuid } } : undefined;
}

/** Until its UUID is stored, the target is known by its marker, or by the tombstone that has replaced that. */
function isOurTarget(index: IndexState, { targetUuid }: ShrinkStatus, ownAliases: string[]): boolean {
  return targetUuid ? index.uuid === targetUuid : index.aliases.some((alias) => ownAliases.includes(alias));
}

/** The index that has the first source's name, and is not that source. */
function findNamesake(
  indices: IndexState[],
  { cloneBack }: ShrinkStatus,
  source: SourceRecord,
  cloneMarker: string,
): Pick<Facts, "clone" | "namesake"> {
  const index = indices.find(({ name, uuid }) => name === source.name && uuid !== source.uuid);
  if (!index) return {};
  const isOurs = index.uuid === cloneBack?.targetUuid || index.aliases.includes(cloneMarker);
  return isOurs ? { clone: index } : { namesake: index };
}

/** What a pass has found out. */
interface Findings {
  indices: IndexState[];
  /** Every other request. */
  peers: ShrinkRequest[];
  replies: Replies;
  now: number;
}

export function gatherFacts(
  request: ShrinkRequest & { status: ShrinkStatus },
  state: State,
  { indices: observed, peers, replies, now }: Findings,
): Facts {
  const { metadata, spec, status } = request;
  const { plan, records } = state;
  const tag = tagOf(request);
  const marker = markerName(request, plan.target);
  const tombstone = tombstoneName(request, plan.target);
  const seedMarker = seedMarkerName(request, plan.target);

  const cloneMarker = markerName(request, records[0].name);

  const attemptAliases = new Map(
    observed.map(({ name, aliases }) => [name, aliases.filter((alias) => isAttemptAlias(alias, tag))]),
  );
  const indices = observed.map((index) => ({
    ...index,
    aliases: index.aliases.filter((alias) => !isAttemptAlias(alias, tag)),
  }));

  const sources: Source[] = [];
  const lostSources: string[] = [];
  for (const record of records) {
    const index = indices.find(({ name, uuid }) => name === record.name && uuid === record.uuid);
    const wildcardAlias = record.wildcardAlias ?? bridgeName(request, record.name);
    if (!index) lostSources.push(record.name);
    else
      sources.push({
        ...index,
        wildcardAlias,
        record: status.switchTime ? recordDespiteRevert(record, index) : record,
      });
  }

  const seed = findSeed(indices, status, seedMarker, tag);
  const seeds = seed ? [seed] : [];
  const named = indices.find(({ name }) => name === plan.target);
  const target = named && isOurTarget(named, status, [marker, tombstone]) ? named : undefined;

  return {
    ...state,
    metadata,
    spec,
    status,
    isUnattended: filerOf(request) !== undefined,
    tag,
    marker,
    tombstone,
    seedMarker,
    bridges: records.map(({ name }) => bridgeName(request, name)),
    attemptAliases,
    sources,
    lostSources,
    seed,
    seedNameTaken: !seed && indices.some(({ name }) => name === plan.seed),
    frozen: status.seed ? seeds : sources,
    target,
    targetNameTaken: named !== undefined && target === undefined,
    heir: findHeir(indices, status, peers),
    cloneMarker,
    ...findNamesake(indices, status, records[0], cloneMarker),
    replies,
    now,
    msInStep: status.stepTime === undefined ? 0 : now - Date.parse(status.stepTime),
  };
}
