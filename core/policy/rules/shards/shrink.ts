import type { Violation } from "../../../../crds/index-policy.ts";
import { formatBytes } from "../../../../crds/units.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { factsOf } from "../../../index/facts.ts";
import { awaitsRollover, isWriteIndex } from "../../../index/writers.ts";
import { counted } from "../../../wording.ts";
import type { PolicyAction } from "../../actions.ts";
import { describeRequest, filedRequest, resizeAction, wasShrunk } from "./requests.ts";
import { fewestShards, measure, rounded } from "./sizes.ts";
import type { SizingInput, SizingStep } from "./step.ts";
import { chooseTransfer } from "./transfer-choice.ts";

/** The shrink of an oversharded index to so many shards, or a sentence on why there is none. */
function shrinkFor(index: IndexSnapshot, shards: number, input: SizingInput): PolicyAction | string {
  const { shrink } = input.sizing;
  const filed = filedRequest(index, input);
  if (filed) return describeRequest(filed);
  if (wasShrunk(index, input)) return "It was shrunk before, and is not shrunk again";
  if (!shrink) return "shards.shrink would mend it";

  const transfer = chooseTransfer(index, input, { method: "Shrink", ...shrink });
  if ("obstacle" in transfer) return `It is not shrunk while it ${transfer.obstacle}`;
  const placement = input.placeInBudget({ method: "Shrink", sources: [index], shards, cutover: shrink.cutover });
  if ("obstacle" in placement) return `It is not shrunk, as it ${placement.obstacle}`;
  const options = { rule: "shards.shrink", ...shrink, online: transfer.online, nodes: placement.nodes };
  return resizeAction(index, input, shards, options);
}

/** A write index is left to grow, unless it will never roll over and `online` is asked for. */
function isLeftToGrow(index: IndexSnapshot, { sizing, snapshot }: SizingInput): boolean {
  const facts = factsOf(index, snapshot);
  return sizing.shrink?.online ? awaitsRollover(facts) : isWriteIndex(facts);
}

/** Reports shards below `minSize`, and shrinks where that helps. */
export const shrinkSmall: SizingStep = (input) => {
  const { sizing, bounds, measured, claimed, room } = input;
  const violations: Violation[] = [];
  const actions: PolicyAction[] = [];
  // The source of a running request is still as small as it was.
  const underWay = measure(claimed.filter(({ name }) => input.requested.has(name)));
  for (const { index, total } of [...measured, ...underWay]) {
    if (total.bytes / index.shards >= bounds.minBytes || isLeftToGrow(index, input)) continue;
    const actual = rounded(total.bytes / index.shards, Math.floor);
    const small = `Has ${counted(index.shards, "shard")} of ${formatBytes(actual)}, under ${formatBytes(bounds.minBytes)}`;
    const found = { index: index.name, rule: "shards.minSize", actual, limit: bounds.minBytes };
    const fewest = fewestShards(index, sizing);
    if (fewest === index.shards) {
      violations.push({ ...found, warning: true, message: `${small}. No shrink can mend that` });
      continue;
    }
    const message = `${small}; ${fewest} would do`;
    const shrink = shrinkFor(index, fewest, input);
    if (typeof shrink === "string") {
      violations.push({ ...found, message: `${message}. ${shrink}` });
      continue;
    }
    violations.push({ ...found, message });
    if (actions.length < room) actions.push(shrink);
  }
  return { violations, actions };
};
