import type { Violation } from "../../../crds/index-policy.ts";
import { formatBytes } from "../../../crds/units.ts";
import type { IndexSnapshot } from "../../cluster/snapshot/snapshot.ts";
import type { PolicyAction } from "../actions.ts";
import { counted } from "../wording.ts";
import { isWriteIndex, whyNotTouch } from "./quiet.ts";
import { describeRequest, filedRequest, shrinkAction } from "./requests.ts";
import { fewestShards, rounded, sized } from "./sizes.ts";
import type { SizingInput, SizingStep } from "./step.ts";

/** The request to file for an oversharded index, or a sentence on why there is none. */
function remedyFor(index: IndexSnapshot, input: SizingInput): PolicyAction | string {
  const { shrink } = input.sizing;
  const filed = filedRequest(index, input);
  if (filed) return describeRequest(filed);
  if (!shrink) return "shards.shrink would mend it";
  const obstacle = whyNotTouch(index, input, shrink.minAge);
  if (obstacle) return `It is not shrunk while it ${obstacle}`;
  return (
    shrinkAction(index, input, { rule: "shards.shrink", ...shrink }) ?? "It was shrunk before, and is not shrunk again"
  );
}

/** Reports shards below `minSize`, and shrinks where that helps. A write index is still growing, and is left out. */
export const shrinkSmall: SizingStep = (input) => {
  const { sizing, bounds, snapshot, measured, claimed, room } = input;
  const [violations, actions]: [Violation[], PolicyAction[]] = [[], []];
  // The source of a running request is still as small as it was.
  const underWay = claimed.filter(({ name }) => input.requested.has(name)).flatMap(sized);
  for (const { index, total } of [...measured, ...underWay]) {
    if (total.bytes / index.shards >= bounds.minBytes || isWriteIndex(index, snapshot)) continue;
    const actual = rounded(total.bytes / index.shards, Math.floor);
    const small = `Has ${counted(index.shards, "shard")} of ${formatBytes(actual)}, under ${formatBytes(bounds.minBytes)}`;
    const found = { index: index.name, rule: "shards.minSize", actual, limit: bounds.minBytes };
    const fewest = fewestShards(index, sizing);
    if (fewest === index.shards) {
      violations.push({ ...found, warning: true, message: `${small}. No shrink can mend that` });
      continue;
    }
    const remedy = remedyFor(index, input);
    const message = `${small}; ${fewest} would do`;
    violations.push({ ...found, message: typeof remedy === "string" ? `${message}. ${remedy}` : message });
    if (typeof remedy !== "string" && actions.length < room) actions.push(remedy);
  }
  return { violations, actions };
};
