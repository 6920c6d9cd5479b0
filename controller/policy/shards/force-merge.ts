import type { IndexSnapshot } from "../../cluster/snapshot/snapshot.ts";
import { refOf, type PolicyAction } from "../actions.ts";
import { counted } from "../wording.ts";

/**
 * `undefined` if no copy has more segments. Ask `whyNotTouch` first, and return the action in every sweep until it is
 * gone: the sweep keeps it to the window and the concurrency limit, and polls it.
 */
export function mergeAction(index: IndexSnapshot, segments: number, rule: string): PolicyAction | undefined {
  if (index.copies.every((copy) => copy.segments <= segments)) return undefined;
  const says = `Merge each shard of ${index.name} down to ${counted(segments, "segment")}`;
  return { operation: "mergeIndex", request: { index: refOf(index), segments }, rule, index: index.name, says };
}
