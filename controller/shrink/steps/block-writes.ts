import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { primariesOf, primaryStats } from "../copies.ts";
import { timeOf, type Job, type Source } from "../job.ts";
import { ask, done, firstOf, recording, wait, type Outcome } from "../outcome.ts";
import { originalSetting, remembering, WRITE_BLOCK } from "../source-settings.ts";
import { explained } from "./await-copies.ts";

/** `undefined` once every primary of the source reports its figures. */
export function awaitPrimaries(job: Job, source: Source): Outcome | undefined {
  const silent = primariesOf(source).find((copy) => !copy.stats);
  return silent && explained(job, source, silent, undefined, (why) => wait("PrimaryUnavailable", `Waiting for ${why}`));
}

/** The setting shows before writes in flight have ended, so only the call's own reply proves the block. */
function block(job: Job, source: Source): Outcome | undefined {
  if (originalSetting(source, WRITE_BLOCK) === "true") return undefined;
  const asked = ask(job, "blockWrites", { index: refOf(source) }, () => undefined);
  return (
    asked &&
    recording({ ...remembering(job, source, [WRITE_BLOCK]), blockTime: job.status.blockTime ?? timeOf(job.now) }, asked)
  );
}

export function blockWrites(job: Job): Outcome {
  const pending = firstOf(
    job.sources,
    (source) =>
      awaitPrimaries(job, source) ??
      block(job, source) ??
      ask(job, "refreshIndex", { index: refOf(source) }, () => undefined),
  );
  if (pending) return pending;
  const sources = job.sources.map((source) => {
    const stats = primaryStats(source) ?? [];
    const reference = {
      documents: stats.map((shard) => shard.documents),
      maxSeqNos: stats.map((shard) => shard.maxSeqNo),
      mappingDigest: source.mappingDigest,
    };
    return { ...source.record, reference };
  });
  return done({ sources });
}
