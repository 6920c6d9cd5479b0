import type { Violation } from "../../../../crds/index-policy.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { counted } from "../../../wording.ts";
import type { PolicyAction } from "../../actions.ts";
import { whyNotTouch } from "./quiet.ts";
import type { SizingStep } from "./step.ts";

/**
 * `undefined` if no copy has more segments. Ask `whyNotTouch` first, and return the action in every sweep until it is
 * gone: the sweep keeps it to the window and the concurrency limit, and polls it.
 */
export function mergeAction(index: IndexSnapshot, segments: number, rule: string): PolicyAction | undefined {
  if (index.copies.every((copy) => copy.segments <= segments)) return undefined;
  const says = `Merge each shard of ${index.name} down to ${counted(segments, "segment")}`;
  return { operation: "mergeIndex", request: { index: refOf(index), segments }, rule, index: index.name, says };
}

export const mergeQuiet: SizingStep = (input) => {
  const { forceMerge } = input.sizing;
  if (!forceMerge) return {};
  const rule = "shards.forceMerge";
  const limit = forceMerge.segments;
  const violations: Violation[] = [];
  const actions: PolicyAction[] = [];
  for (const { index } of input.measured) {
    const action = mergeAction(index, limit, rule);
    if (!action || whyNotTouch(index, input, forceMerge.minAge)) continue;
    const actual = Math.max(...index.copies.map((copy) => copy.segments));
    const message = `A shard has ${actual} segments${input.window.open ? "" : `. ${input.window.message}`}`;
    violations.push({ index: index.name, rule, actual, limit, message });
    actions.push(action);
  }
  return { violations, actions };
};
