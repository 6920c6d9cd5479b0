import { bytesOf, isMoving, missingFrom, sum } from "../copies.ts";
import type { Job, Source } from "../job.ts";
import { ask, done, firstOf, restart, wait, type Outcome } from "../outcome.ts";
import { refusalOf } from "../plan/node-choice.ts";
import { AUTO_EXPAND, changeSource, originalSetting, PIN, SHARDS_PER_NODE } from "../source-settings.ts";
import { explained, underWay, whileMoving } from "./await-copies.ts";

function pin(job: Job, source: Source): Outcome | undefined {
  // Under a pin, an auto-expanding index would drop its replicas. With expansion off, their count stays as it is.
  const expands = String(source.settings[AUTO_EXPAND] ?? "false") !== "false";
  if (expands) return changeSource(job, source, { [AUTO_EXPAND]: "false" });
  return changeSource(job, source, { [PIN]: job.plan.nodeId, [SHARDS_PER_NODE]: null });
}

/** Starts over if the chosen node has left, or would no longer be chosen. Otherwise goes on with `otherwise`. */
export function unlessNodeLost(job: Job, source: Source, otherwise: () => Outcome): Outcome {
  const { spec, plan } = job;
  return ask(job, "inspectAllocation", {}, (allocation) => {
    const node = allocation.nodes.find(({ id }) => id === plan.nodeId);
    const unpinned = { ...source, settings: { ...source.settings, [PIN]: originalSetting(source, PIN) ?? "" } };
    const refusal = node
      ? refusalOf(node, { spec, source: unpinned, shards: job.target ? 0 : plan.shards, allocation })
      : "it left the cluster";
    return refusal ? restart("NodeLost", `The shards can no longer gather on ${plan.node}: ${refusal}`) : otherwise();
  });
}

function awaitShards(job: Job, source: Source): Outcome | undefined {
  const { node, nodeId, bytesToMove } = job.plan;
  const missing = missingFrom(source, nodeId);
  if (!missing[0]) return undefined;
  const arriving = source.copies.filter((copy) => isMoving(copy) && (copy.movingTo ?? copy.node) === nodeId);
  const bytesLeft = bytesOf(missing) - sum(arriving.map((copy) => copy.recoveredBytes ?? 0));
  if (arriving.length > 0)
    return whileMoving(
      job,
      source,
      underWay("Relocating", `Moving shards to ${node}`, bytesToMove - bytesLeft, bytesToMove),
    );
  const [stuck] = missing;
  return unlessNodeLost(job, source, () =>
    explained(job, source, stuck, nodeId, (why) => wait("ShardsNotMoving", `Waiting to move ${why}`)),
  );
}

/** One started copy of each shard on the node is enough: neither green health nor other indices matter. */
export function gather(job: Job): Outcome {
  return firstOf(job.sources, (source) => pin(job, source) ?? awaitShards(job, source)) ?? done();
}
