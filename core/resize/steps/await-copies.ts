import type { IndexState, ShardCopy } from "../../../engine-sidecar/contract/indices.ts";
import { sum } from "../../sum.ts";
import { bytesOf, isActive, isMoving, primariesOf } from "../job/copies.ts";
import type { Job } from "../job/job.ts";
import { actOnce, ask, fail, wait, type Outcome } from "../job/outcome.ts";
import { reportProgress } from "./progress.ts";

const DEFAULT_ALLOCATION_RETRIES = 5;

/** Waits a moment in the engine for the index's shards to stop moving, and then reports `news`. */
export function awaitMovingShards(job: Job, index: IndexState, news: Outcome): Outcome {
  return actOnce(job, "waitForShards", { name: index.name }) ?? news;
}

/** Asks the engine why a copy has no node, or is not on `node`, and goes on with the answer as a clause. */
export function explainCopy(
  job: Job,
  index: IndexState,
  { shard, primary, wantedOn }: Pick<ShardCopy, "shard" | "primary"> & { wantedOn?: string },
  then: (why: string) => Outcome,
): Outcome {
  return ask(job, "explainShard", { name: index.name, shard, primary, node: wantedOn }, ({ explanation }) =>
    then(`shard ${shard} of ${index.name}: ${explanation}`),
  );
}

/** It is `undefined` once every primary of the index reports its figures. */
export function awaitFigures(job: Job, index: IndexState): Outcome | undefined {
  const silent = primariesOf(index).find((copy) => !copy.stats);
  if (!silent) return undefined;
  return explainCopy(job, index, silent, (why) => wait("PrimaryUnavailable", `Waiting for ${why}`));
}

function recoveryProgress(index: IndexState, copies: ShardCopy[], which: string): Outcome {
  const sizeOf = ({ shard }: ShardCopy): number => bytesOf(primariesOf(index).filter((copy) => copy.shard === shard));
  const replicas = copies.filter((copy) => !copy.primary);
  const bytesDone = sum(replicas.map((copy) => (isActive(copy) ? sizeOf(copy) : (copy.recoveredBytes ?? 0))));
  return reportProgress("Recovering", `Starting the ${which} of ${index.name}`, bytesDone, sum(replicas.map(sizeOf)));
}

/**
 * It is `undefined` once these copies of a new index have started. Health is no guide here, because a primary that fails
 * to recover leaves the index yellow. While a copy finds no node, `whenStuck` may have something better to do than wait.
 */
export function awaitStarted(
  job: Job,
  index: IndexState,
  which: "primaries" | "replicas",
  whenStuck?: () => Outcome | undefined,
): Outcome | undefined {
  const copies = which === "primaries" ? primariesOf(index) : index.copies;
  const late = copies.find((copy) => !isActive(copy));
  if (!late) return undefined;

  const retries = Number(index.settings["index.allocation.max_retries"] ?? DEFAULT_ALLOCATION_RETRIES);
  const givenUp = copies.find((copy) => copy.state === "UNASSIGNED" && copy.failedAttempts >= retries);
  if (givenUp)
    return explainCopy(job, index, givenUp, (why) => fail("RecoveryFailed", `The engine gave up recovering ${why}`));

  if (index.copies.some(isMoving)) return awaitMovingShards(job, index, recoveryProgress(index, copies, which));
  return (
    whenStuck?.() ?? explainCopy(job, index, late, (why) => wait("ShardsUnassigned", `Waiting for a node for ${why}`))
  );
}
