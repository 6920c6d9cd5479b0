import type { Violation } from "../../../../crds/index-policy.ts";
import { formatBytes } from "../../../../crds/units.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { counted } from "../../../wording.ts";
import type { PolicyAction } from "../../actions.ts";
import { canRollOver, isWriteIndex, onlineFor, whyNotResize } from "./quiet.ts";
import { describeRequest, filedRequest, shrinkAction, wasShrunk } from "./requests.ts";
import { fewestShards, rounded, sized } from "./sizes.ts";
import type { SizingInput, SizingStep } from "./step.ts";

/** A sentence on why an oversharded index gets no request now. */
function hindrance(index: IndexSnapshot, input: SizingInput): string | undefined {
  const { shrink } = input.sizing;
  const filed = filedRequest(index, input);
  if (filed) return describeRequest(filed);
  if (wasShrunk(index, input)) return "It was shrunk before, and is not shrunk again";
  if (!shrink) return "shards.shrink would mend it";
  const obstacle = whyNotResize(index, input, shrink);
  return obstacle && `It is not shrunk while it ${obstacle}`;
}

/** Reports shards below `minSize`, and shrinks where that helps. A write index is still growing, and is left out unless it will never roll over and `online` is asked for. */
export const shrinkSmall: SizingStep = (input) => {
  const { sizing, bounds, snapshot, measured, claimed, room } = input;
  const violations: Violation[] = [];
  const actions: PolicyAction[] = [];
  // The source of a running request is still as small as it was.
  const underWay = claimed.filter(({ name }) => input.requested.has(name)).flatMap(sized);
  for (const { index, total } of [...measured, ...underWay]) {
    const online = sizing.shrink && onlineFor(index, snapshot, sizing.shrink);
    const isGrowing = isWriteIndex(index, snapshot) && (!online || canRollOver(index) || !index.writeIndexOf?.length);
    if (total.bytes / index.shards >= bounds.minBytes || isGrowing) continue;
    const actual = rounded(total.bytes / index.shards, Math.floor);
    const small = `Has ${counted(index.shards, "shard")} of ${formatBytes(actual)}, under ${formatBytes(bounds.minBytes)}`;
    const found = { index: index.name, rule: "shards.minSize", actual, limit: bounds.minBytes };
    const fewest = fewestShards(index, sizing);
    if (fewest === index.shards) {
      violations.push({ ...found, warning: true, message: `${small}. No shrink can mend that` });
      continue;
    }
    const barred = hindrance(index, input);
    const placed =
      !barred && sizing.shrink
        ? input.placing({ sources: [index], shards: fewest, cutover: sizing.shrink.cutover })
        : {};
    const why = "obstacle" in placed ? `It is not shrunk, as it ${placed.obstacle}` : barred;
    violations.push({ ...found, message: `${small}; ${fewest} would do${why ? `. ${why}` : ""}` });
    if (why || !sizing.shrink || actions.length >= room) continue;
    const action = shrinkAction(index, input, { rule: "shards.shrink", ...sizing.shrink, online, ...placed });
    if (action) actions.push(action);
  }
  return { violations, actions };
};
