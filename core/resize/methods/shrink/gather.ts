import type { ShrinkStatus } from "../../../../crds/shrink-status.ts";
import type { ShardCopy } from "../../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { counted } from "../../../wording.ts";
import { bytesOf, isActive, isMoving, missingFrom, sum } from "../../job/copies.ts";
import type { Job, Source } from "../../job/job.ts";
import { ask, done, fail, firstOf, recording, restart, wait, type Outcome } from "../../job/outcome.ts";
import { refusalOf } from "../../checks/node-choice.ts";
import { AUTO_EXPAND, changeSource, originalSetting, PIN, SHARDS_PER_NODE } from "../../job/source-settings.ts";
import { explained, underWay, whileMoving } from "../../steps/await-copies.ts";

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

type Move = NonNullable<ShrinkStatus["moves"]>[number];

const MOST_FAILED_MOVES = 5;

const arrivingAt = (source: Source, nodeId: string): ShardCopy[] =>
  source.copies.filter((copy) => isMoving(copy) && (copy.movingTo ?? copy.node) === nodeId);

/** OpenSearch keeps no trace of a move that failed. It shows only as an attempt that has gone without its shard arriving. */
function movesOf({ status, plan }: Job, source: Source): Move[] {
  const arriving = arrivingAt(source, plan.nodeId);
  return missingFrom(source, plan.nodeId).flatMap(({ shard }) => {
    const id = arriving.find((copy) => copy.shard === shard)?.moveId;
    const known = status.moves?.find((move) => move.shard === shard);
    const noticed = (known?.failures ?? 0) + Number(known?.id !== undefined && known.id !== id);
    const reported = source.copies
      .filter((copy) => copy.shard === shard && isActive(copy))
      .map((copy) => copy.failedAttempts);
    const failures = Math.max(noticed, ...reported);
    return id === undefined && failures === 0 ? [] : [{ shard, id, failures }];
  });
}

/** A moving shard indexes its uncommitted writes again, and a mapping that has changed since may refuse them. */
function flush(job: Job, source: Source): Outcome | undefined {
  const moving = missingFrom(source, job.plan.nodeId);
  return moving.some((copy) => copy.stats?.unflushed)
    ? ask(job, "refreshIndex", { index: refOf(source), flush: true }, () => undefined)
    : undefined;
}

function awaitShards(job: Job, source: Source, moves: Move[]): Outcome | undefined {
  const { node, nodeId, bytesToMove } = job.plan;
  const missing = missingFrom(source, nodeId);
  const [worst] = moves.filter(({ failures }) => failures > 0).sort((a, b) => b.failures - a.failures);
  const stuck = missing.find(({ shard }) => shard === worst?.shard) ?? missing[0];
  if (!stuck) return undefined;
  const arriving = arrivingAt(source, nodeId);
  const failed =
    worst &&
    `The move of shard ${worst.shard} to ${node} has failed ${counted(worst.failures, "time")}; that node's log has the cause`;
  const isGivenUp = worst && worst.failures >= MOST_FAILED_MOVES;
  if (arriving.length > 0 && !isGivenUp) {
    const bytesLeft = bytesOf(missing) - sum(arriving.map((copy) => copy.recoveredBytes ?? 0));
    const [reason, doing] = failed
      ? ["MoveFailing", `${failed}. Moving again`]
      : ["Relocating", `Moving shards to ${node}`];
    return whileMoving(job, source, underWay(reason, doing, bytesToMove - bytesLeft, bytesToMove));
  }
  // OpenSearch tries a failed move again only when something else makes it allocate, as a changed setting does.
  // This names the same node, and `pin` then changes it back.
  const nudge = { index: refOf(source), settings: { [PIN]: `${nodeId},${nodeId}` } };
  const nudging = failed && !isGivenUp ? ask(job, "updateSettings", nudge, () => undefined) : undefined;
  return (
    nudging ??
    unlessNodeLost(job, source, () =>
      explained(job, source, stuck, nodeId, (why) => {
        if (!failed) return wait("ShardsNotMoving", `Waiting to move ${why}`);
        return (isGivenUp ? fail : wait)("MoveFailing", `${failed}. The engine says of ${why}`);
      }),
    )
  );
}

/** One started copy of each shard on the node is enough: neither green health nor other indices matter. */
export function gather(job: Job): Outcome {
  const pending = firstOf(job.frozen, (source) => {
    const moves = movesOf(job, source);
    const isAboutToMove = source.settings[PIN] !== job.plan.nodeId || moves.some(({ failures }) => failures > 0);
    const outcome =
      (isAboutToMove ? flush(job, source) : undefined) ?? pin(job, source) ?? awaitShards(job, source, moves);
    return outcome && recording({ moves: moves.length > 0 ? moves : undefined }, outcome);
  });
  return pending ?? done();
}
