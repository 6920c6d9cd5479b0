import { formatBytes } from "../../../crds/units.ts";
import type { IndexState, ShardCopy } from "../../../engine-sidecar/contract/indices.ts";
import type { Job } from "../job/job.ts";
import { ask, recording, wait, type Outcome } from "../job/outcome.ts";

/** After a long poll, the next pass follows at once. The pause only keeps a poll that returns early from spinning. */
const BETWEEN_POLLS_MS = 10;

/** Ends the pass with news of work that goes on in the engine. */
export function underWay(reason: string, doing: string, bytesDone: number, bytesTotal: number): Outcome {
  const progress = { bytesDone: Math.round(Math.max(0, Math.min(bytesDone, bytesTotal))), bytesTotal };
  const figures = bytesTotal > 0 ? `: ${formatBytes(progress.bytesDone)} of ${formatBytes(bytesTotal)}` : "";
  return recording({ progress }, wait(reason, `${doing}${figures}`, BETWEEN_POLLS_MS));
}

/** Waits on the engine for the index's shards to settle, and then reports `news`. */
export function whileMoving(job: Job, index: IndexState, news: Outcome): Outcome {
  return ask(job, "waitForShards", { name: index.name }, () => news);
}

/** Goes on with a sentence about the copy, in the engine's own words. */
export function explained(
  job: Job,
  index: IndexState,
  { shard, primary }: ShardCopy,
  node: string | undefined,
  then: (sentence: string) => Outcome,
): Outcome {
  return ask(job, "explainShard", { name: index.name, shard, primary, node }, ({ explanation }) =>
    then(`shard ${shard} of ${index.name}: ${explanation}`),
  );
}
