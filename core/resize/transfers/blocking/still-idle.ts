import { primaryStats } from "../../job/copies.ts";
import { editionOf, type Job, type Source } from "../../job/job.ts";
import { ask, firstOf, withdraw, type Outcome } from "../../job/outcome.ts";
import { parseDefinition } from "../../../../definition/index-definition.ts";

const tookWrite = (source: Source): boolean =>
  primaryStats(source)?.some(({ maxSeqNo }, shard) => maxSeqNo > (source.record.screenedSeqNos?.[shard] ?? Infinity)) ??
  false;

/** Whether any source has taken a write since its documents were screened. */
export const hasLatecomers = ({ frozen }: Job): boolean => frozen.some(tookWrite);

/** Gathering can take hours. A policy's request ends before its write block if a source has come to life meanwhile. */
export function unlessAwake(job: Job): Outcome | undefined {
  if (!job.isUnattended || job.status.blockTime) return undefined;
  const written = job.sources.find(tookWrite);
  if (written) return withdraw(`${written.name} has taken a write since the request began`);
  if (!editionOf(job)) return undefined;
  return ask(job, "readDefinitions", { names: job.sources.map(({ name }) => name) }, (texts) =>
    firstOf(job.sources, ({ name, uuid }) => {
      const aliases = texts.filter((text) => text.uuid === uuid).flatMap((text) => parseDefinition(text).aliases);
      const written = aliases.find(({ properties }) => properties.is_write_index === true);
      return written && withdraw(`${name} has become the write index of ${written.alias}`);
    }),
  );
}
