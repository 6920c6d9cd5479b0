import type { ShrinkRequest } from "../../crds/shrink-request.ts";

// These names are written into the engine, and a request in flight finds its work by them. They never change.
// Each starts with an index's own name, so that a role limited to those indices may create it.

const tagOf = (request: ShrinkRequest): string => request.metadata.uid.slice(0, 8);

/** The hidden alias with which the target is born. It proves the target ours, until the switch removes it. */
export function markerName(request: ShrinkRequest, target: string): string {
  return `${target}-${tagOf(request)}`;
}

/** The hidden alias that replaces the marker in a rollback. */
export function tombstoneName(request: ShrinkRequest, target: string): string {
  return `${markerName(request, target)}-undo`;
}

/** The visible alias through which wildcards reach a hidden source, and then the hidden target. */
export function bridgeName(request: ShrinkRequest, source: string): string {
  return `${source}-${tagOf(request)}-bridge`;
}

export function targetName({ spec }: ShrinkRequest, sources: string[]): string {
  const stem = spec.index.includes("*") ? spec.index.replaceAll("*", "").replace(/^[-_+.]+|[-_.]+$/g, "") : sources[0];
  return spec.target?.name ?? `${stem ?? spec.index}-shrunk`;
}
