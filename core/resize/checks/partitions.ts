import {
  mostSpread,
  partitionSizeOf,
  reindexedPartitions,
  reindexKeepsSpread,
  spreadOf,
} from "../../../definition/partitions.ts";
import { counted } from "../../wording.ts";
import type { Check, Report } from "./check.ts";
import type { SizedDraft } from "./draft.ts";
import { refuse } from "./problem.ts";

function judgeSpread({ sources, shards, method }: SizedDraft): Report | undefined {
  const source = mostSpread(sources);
  if (!source || spreadOf(source) === 1) return undefined;
  // A resize keeps the source's routing shards.
  const spread = spreadOf(method.reindexes ? reindexedPartitions(source, shards) : { ...source, shards });
  if (spread >= spreadOf(source)) return {};

  const loss = `${source.name} spreads each routing value over ${spreadOf(source)} shards (index.routing_partition_size), and the target may put one on ${counted(spread, "shard")}`;
  const advice = `Method Reindex to more than ${partitionSizeOf(source)} shards keeps the spread`;
  const message = `${loss}. ${advice}`;
  return method.reindexes && !reindexKeepsSpread(source, shards)
    ? { problem: refuse(message) }
    : { notices: [message] };
}

/** For the methods that can make fewer shards. It applies only to an index whose partitions do spread. */
export const partitions: Check = { needs: "Sizes", run: judgeSpread };
