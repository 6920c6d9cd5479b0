import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { fewestBySplit } from "../../../index/shard-count.ts";
import type { PolicyAction } from "../../actions.ts";
import { describeRequest, filedRequest, resizeAction } from "./requests.ts";
import { liveLoads } from "./sizes.ts";
import type { SizingInput } from "./step.ts";
import { chooseTransfer } from "./transfer-choice.ts";

/** The split for an index whose shards are too large, or a sentence on why there is none. */
export function splitFor(index: IndexSnapshot, input: SizingInput): PolicyAction | string {
  const { split } = input.sizing;
  const filed = filedRequest(index, input);
  if (filed) return describeRequest(filed);
  if (!split) return "shards.split would spread it over more shards";

  const { maxBytes, maxDocs } = input.bounds;
  const shards = fewestBySplit(index, liveLoads(index), { bytes: maxBytes, documents: maxDocs });
  if (shards === undefined) return "No split makes its shards small enough. A ShrinkRequest with method Reindex can";
  if (shards === index.shards) return "It is not split, as merging its deleted documents away will do";

  const transfer = chooseTransfer(index, input, { method: "Split", ...split });
  if ("obstacle" in transfer) return `It is not split while it ${transfer.obstacle}`;
  const placement = input.placeInBudget({ method: "Split", sources: [index], shards, cutover: split.cutover });
  if ("obstacle" in placement) return `It is not split, as it ${placement.obstacle}`;
  return resizeAction(index, input, shards, { rule: "shards.split", ...split, online: transfer.online });
}
