import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { fewestBySplit } from "../../../index/shard-count.ts";
import type { PolicyAction } from "../../actions.ts";
import { onlineFor, whyNotResize } from "./quiet.ts";
import { describeRequest, filedRequest, resizeAction } from "./requests.ts";
import { liveLoads } from "./sizes.ts";
import type { SizingInput } from "./step.ts";

/** The split for an index whose shards are too large, or a sentence on why there is none. */
export function splitFor(index: IndexSnapshot, input: SizingInput): PolicyAction | string {
  const {
    sizing: { split },
    bounds,
    snapshot,
  } = input;
  const filed = filedRequest(index, input);
  if (filed) return describeRequest(filed);
  if (!split) return "shards.split would spread it over more shards";
  const shards = fewestBySplit(index, liveLoads(index), { bytes: bounds.maxBytes, documents: bounds.maxDocs });
  if (shards === undefined) return "No split makes its shards small enough. A ShrinkRequest with method Reindex can";
  if (shards === index.shards) return "It is not split, as merging its deleted documents away will do";
  const obstacle = whyNotResize(index, input, split);
  if (obstacle) return `It is not split while it ${obstacle}`;
  const placed = input.placing({ sources: [index], shards, cutover: split.cutover });
  if ("obstacle" in placed) return `It is not split, as it ${placed.obstacle}`;
  return resizeAction(index, input, shards, {
    rule: "shards.split",
    ...split,
    online: onlineFor(index, snapshot, split),
  });
}
