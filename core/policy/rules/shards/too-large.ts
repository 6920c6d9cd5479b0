import type { Violation } from "../../../../crds/index-policy.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import type { PolicyAction } from "../../actions.ts";
import { canRollOver, isWriteIndex } from "./quiet.ts";
import { oversize } from "./sizes.ts";
import { splitFor } from "./split.ts";
import type { SizingInput, SizingStep } from "./step.ts";

/** The rollover or split for an index whose shards are too large, or a sentence on why there is none. */
function remedyFor(index: IndexSnapshot, input: SizingInput): PolicyAction | string {
  const { sizing, snapshot, taken, requested } = input;
  const [target, another] = index.writeIndexOf ?? [];
  if (!isWriteIndex(index, snapshot) || (sizing.split && !canRollOver(index))) return splitFor(index, input);
  if (!sizing.rollover) return "shards.rollover would stop it growing";
  if (!target) return "It is rolled over only through an alias with is_write_index, which leaves it readable there";
  if (another) return "It is the write index of several aliases, and a rollover would move only one";
  if (!index.dataStream && !/-\d+$/.test(index.name))
    return "It can't be rolled over, as its name does not end in a number";
  if (taken.has(index.name) || requested.has(index.name)) return "It is rolled over once other work on it has ended";
  const says = `Roll ${target} over from ${index.name}`;
  return {
    operation: "rollOver",
    request: { index: refOf(index), target },
    rule: "shards.rollover",
    index: index.name,
    says,
  };
}

/** Reports shards above `maxSize` or `maxDocs`, and rolls such an index over, or else splits it. */
export const relieveLarge: SizingStep = (input) => {
  const violations: Violation[] = [];
  const actions: PolicyAction[] = [];
  for (const measured of input.measured) {
    const found = oversize(measured, input.bounds);
    if (found.length === 0) continue;
    const remedy = remedyFor(measured.index, input);
    const hasRoom = actions.filter(({ operation }) => operation === "fileRequest").length < input.room;
    if (typeof remedy !== "string" && (hasRoom || remedy.operation !== "fileRequest")) actions.push(remedy);
    for (const violation of found)
      violations.push(
        typeof remedy === "string" ? { ...violation, message: `${violation.message}. ${remedy}` } : violation,
      );
  }
  return { violations, actions };
};
