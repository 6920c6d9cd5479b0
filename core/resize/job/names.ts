import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import { wildcardAliasOf } from "../../../engine-sidecar/contract/names.ts";

// These names are written into the engine, and a request in flight finds its work by them. They never change.
// Each starts with an index's own name, so that a role limited to those indices may create it.

export const tagOf = (request: ShrinkRequest): string => request.metadata.uid.slice(0, 8);

/** The hidden alias with which the target is created. It proves the target ours, until the switch removes it. */
export function markerName(request: ShrinkRequest, target: string): string {
  return `${target}-${tagOf(request)}`;
}

/** The hidden alias that replaces the marker in a rollback. */
export function tombstoneName(request: ShrinkRequest, target: string): string {
  return `${markerName(request, target)}-undo`;
}

/** The hidden copy of which an online request makes its target, and the alias that proves it ours. */
export const seedName = (request: ShrinkRequest, target: string): string => `${markerName(request, target)}-seed`;
export const seedMarkerName = (request: ShrinkRequest, target: string): string => `${markerName(request, target)}-own`;

/** The snapshot from which a seed is restored. A request that plans again is at a later attempt, so each has its own name. */
export const snapshotName = (tag: string, attempt: number): string => `shardwright-${tag}-seed-${attempt}`;
export const isSnapshotOf = (tag: string, name: unknown): boolean =>
  String(name).replace(/\d+$/, "0") === snapshotName(tag, 0);

/**
 * A restore can create no alias, so a restored seed is stamped with its snapshot's name in this setting. No node has such an
 * attribute, so the filter has no effect.
 */
export const SEED_STAMP = "index.routing.allocation.exclude.shardwright_seed";

/** The hidden index in which a new mapping is tried. It has the seed's marker, as the two never exist together. */
export const trialName = (request: ShrinkRequest, target: string): string => `${markerName(request, target)}-try`;

/** The lasting alias through which wildcards reach a hidden source, and from the switch on the target. */
export function wildcardAlias(request: ShrinkRequest, source: string): string {
  return wildcardAliasOf(source, tagOf(request));
}

/** What the first release used in its place, and dropped after the switch. */
export function bridgeName(request: ShrinkRequest, source: string): string {
  return `${source}-${tagOf(request)}-bridge`;
}

/** The hidden alias that an index has if a stray write has created it under the source's name. */
export const strayMarkerName = (tag: string, source: string): string => `${source}-${tag}-stray`;
