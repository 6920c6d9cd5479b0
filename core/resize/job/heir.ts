import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import { wildcardAliasOf } from "../../../engine-sidecar/contract/names.ts";
import { isAt, RESTING_STEP, stepsBetween } from "../step-table.ts";

// While a request keeps its source, a later request may resize its target. The source's name is then owed to the heir: the
// index that has taken the target's place, however many requests it took.

export interface Heir extends IndexState {
  /** What the request that made it found. Absent if that request is gone. */
  verification?: ShrinkStatus["verification"];
}

/** The index that a request has put in its sources' place. */
interface Result {
  name?: string;
  uuid?: string;
  verification?: ShrinkStatus["verification"];
}

function resultOf({ plan, sources, targetUuid, verification, cloneBack }: ShrinkStatus): Result {
  if (!cloneBack?.switchTime) return { name: plan?.target, uuid: targetUuid, verification };
  return { name: sources?.[0]?.name, uuid: cloneBack.targetUuid, verification: cloneBack.verification };
}

export const mayHaveHeir = (status: ShrinkStatus): boolean => isAt(status, stepsBetween(RESTING_STEP, "DeleteSources"));

const switchedAt = ({ switchTime }: ShrinkStatus): number => (switchTime ? Date.parse(switchTime) : 0);

/** What has become of the request's result, as far as the later requests still exist to tell. */
export function lastKnownResult(status: ShrinkStatus, peers: ShrinkRequest[]): Result {
  // After a revert, an index is the source of an earlier request too.
  const later = peers
    .flatMap((peer) => (peer.status?.sourceState && switchedAt(peer.status) >= switchedAt(status) ? [peer.status] : []))
    .sort((a, b) => switchedAt(a) - switchedAt(b));
  let result = resultOf(status);
  for (const next of later) if (next.sources?.some(({ uuid }) => uuid === result.uuid)) result = resultOf(next);
  return result;
}

/** Whether the index has the name itself, or the wildcard alias that a request left when it replaced an index of that name. */
function standsFor({ name, aliases }: IndexState, former: string): boolean {
  const tagIn = (alias: string): string => alias.slice(former.length + 1, former.length + 9);
  return name === former || aliases.some((alias) => alias === wildcardAliasOf(former, tagIn(alias)));
}

/**
 * Every switch moves the request's wildcard alias on, so the heir is the index that has it. A data stream's indices have no
 * aliases, and there only the later requests can tell.
 */
export function findHeir(indices: IndexState[], status: ShrinkStatus, peers: ShrinkRequest[]): Heir | undefined {
  const { sources, plan, targetUuid } = status;
  if (!mayHaveHeir(status)) return undefined;
  const known = lastKnownResult(status, peers);
  const holder = indices.find(({ aliases }) => aliases.includes(sources?.[0]?.wildcardAlias ?? ""));
  const heir =
    holder && standsFor(holder, plan?.target ?? "") ? holder : indices.find(({ uuid }) => uuid === known.uuid);
  if (!heir || heir.uuid === targetUuid) return undefined;
  return { ...heir, verification: heir.uuid === known.uuid ? known.verification : undefined };
}
