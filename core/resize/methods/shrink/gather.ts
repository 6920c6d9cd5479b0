import type { ShrinkStatus } from "../../../../crds/shrink-status.ts";
import { hasAsyncTranslog } from "../../../../definition/index-settings.ts";
import { AUTO_EXPAND, PIN, SHARDS_PER_NODE, expandsReplicas } from "../../../../definition/setting-keys.ts";
import type { ShardCopy } from "../../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { sum } from "../../../sum.ts";
import { counted } from "../../../wording.ts";
import { bytesOf, isActive, isMoving, missingFrom } from "../../job/copies.ts";
import type { RecordedIndex } from "../../job/facts.ts";
import type { Job } from "../../job/job.ts";
import { actOnce, done, fail, wait, withRecord, type Outcome } from "../../job/outcome.ts";
import { changeSettings } from "../../job/source-settings.ts";
import { awaitMovingShards, explainCopy } from "../../steps/await-copies.ts";
import { reportProgress } from "../../steps/progress.ts";
import { restartIfNodeUnfit, type ChosenNode } from "./chosen-node.ts";

type Move = NonNullable<ShrinkStatus["moves"]>[number];

const MOST_FAILED_MOVES = 5;

const copiesArriving = (index: RecordedIndex, node: ChosenNode): ShardCopy[] =>
  index.copies.filter((copy) => isMoving(copy) && (copy.movingTo ?? copy.node) === node.id);

/** OpenSearch keeps no trace of a move that failed. It shows only as a move that has gone without its shard arriving. */
function movesOf({ status }: Job, node: ChosenNode, index: RecordedIndex): Move[] {
  const arriving = copiesArriving(index, node);
  return missingFrom(index, node.id).flatMap(({ shard }) => {
    const id = arriving.find((copy) => copy.shard === shard)?.moveId;
    const known = status.moves?.find((move) => move.shard === shard);
    const hasFailedAgain = known?.id !== undefined && known.id !== id;
    const noticed = (known?.failures ?? 0) + (hasFailedAgain ? 1 : 0);
    const active = index.copies.filter((copy) => copy.shard === shard && isActive(copy));
    const failures = Math.max(noticed, ...active.map((copy) => copy.failedAttempts));
    return id === undefined && failures === 0 ? [] : [{ shard, id, failures }];
  });
}

/** A moving shard indexes its uncommitted writes again, and a mapping that has changed since may refuse them. */
function flushBeforeMove(job: Job, node: ChosenNode, index: RecordedIndex, moves: Move[]): Outcome | undefined {
  const isAboutToMove = index.settings[PIN] !== node.id || moves.some(({ failures }) => failures > 0);
  // With an asynchronous translog a move may start from an earlier commit, and no statistic shows that.
  const mayRepeatWrites = (copy: ShardCopy): boolean =>
    copy.stats?.unflushed === true || hasAsyncTranslog(index.settings);
  if (!isAboutToMove || !missingFrom(index, node.id).some(mayRepeatWrites)) return undefined;
  return actOnce(job, "refreshIndex", { index: refOf(index), flush: true });
}

/** Sets the allocation filter that makes the engine move a copy of each shard to the node. */
function requireNode(job: Job, node: ChosenNode, index: RecordedIndex): Outcome | undefined {
  // Under that filter, an auto-expanding index would drop its replicas. With expansion off, their count stays as it is.
  if (expandsReplicas(index.settings)) return changeSettings(job, index, { [AUTO_EXPAND]: "false" });
  return changeSettings(job, index, { [PIN]: node.id, [SHARDS_PER_NODE]: null });
}

/**
 * OpenSearch tries a failed move again only when something else makes it allocate, as a changed setting does. This one
 * names the same node, and `requireNode` then changes it back.
 */
function retryMove(job: Job, node: ChosenNode, index: RecordedIndex): Outcome | undefined {
  return actOnce(job, "updateSettings", { index: refOf(index), settings: { [PIN]: `${node.id},${node.id}` } });
}

function awaitShards(job: Job, node: ChosenNode, index: RecordedIndex, moves: Move[]): Outcome | undefined {
  const missing = missingFrom(index, node.id);
  const [worst] = moves.filter(({ failures }) => failures > 0).sort((a, b) => b.failures - a.failures);
  const late = missing.find(({ shard }) => shard === worst?.shard) ?? missing[0];
  if (!late) return undefined;

  const arriving = copiesArriving(index, node);
  const bytesLeft = bytesOf(missing) - sum(arriving.map((copy) => copy.recoveredBytes ?? 0));
  const awaitArrival = (reason: string, doing: string): Outcome =>
    awaitMovingShards(job, index, reportProgress(reason, doing, node.bytesToMove - bytesLeft, node.bytesToMove));
  const explainDelay = (then: (why: string) => Outcome): Outcome =>
    restartIfNodeUnfit(job, node, index) ?? explainCopy(job, index, { ...late, wantedOn: node.id }, then);

  if (!worst) {
    if (arriving.length > 0) return awaitArrival("Relocating", `Moving shards to ${node.name}`);
    return explainDelay((why) => wait("ShardsNotMoving", `Waiting to move ${why}`));
  }
  const failed = `The move of shard ${worst.shard} to ${node.name} has failed ${counted(worst.failures, "time")}; that node's log has the cause`;
  if (worst.failures >= MOST_FAILED_MOVES)
    return explainDelay((why) => fail("MoveFailing", `${failed}. The engine says of ${why}`));
  if (arriving.length > 0) return awaitArrival("MoveFailing", `${failed}. Moving again`);
  return (
    retryMove(job, node, index) ?? explainDelay((why) => wait("MoveFailing", `${failed}. The engine says of ${why}`))
  );
}

/**
 * Moves a copy of each shard of the source, or of an online request's seed, to the node. One started copy of each is
 * enough, so neither green health nor other indices matter.
 */
export function gather(job: Job, node: ChosenNode): Outcome {
  for (const index of job.frozen) {
    const moves = movesOf(job, node, index);
    const next =
      flushBeforeMove(job, node, index, moves) ?? requireNode(job, node, index) ?? awaitShards(job, node, index, moves);
    if (next) return withRecord({ moves: moves.length > 0 ? moves : undefined }, next);
  }
  return done();
}
