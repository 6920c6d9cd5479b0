import type { SourceRecord } from "../../../crds/shrink-status.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { SurvivingIndex, UnwrittenSource } from "../../../engine-sidecar/contract/shrink.ts";
import { historiesOf, primaryStats } from "./copies.ts";
import type { Facts, RecordedIndex } from "./facts.ts";

// A reference holds an index's figures from under its write block. The target is verified against them, and the sidecar
// refuses a switch or a deletion if the index no longer matches them.

export type Reference = NonNullable<SourceRecord["reference"]>;

export function takeReference(index: IndexState): Reference {
  const stats = primaryStats(index) ?? [];
  return {
    documents: stats.map((shard) => shard.documents),
    maxSeqNos: stats.map((shard) => shard.maxSeqNo),
    histories: historiesOf(stats),
    primaryTerms: index.primaryTerms,
    mappingDigest: index.mappingDigest,
  };
}

/** What a request has stored, which is enough to tell what its target was made of. */
export interface Recorded extends Pick<Facts, "spec" | "status"> {
  records: SourceRecord[];
  plan: Pick<Facts["plan"], "shards" | "routing">;
}

/** The references of the indices that the target is made of. */
export function referencesOf({ status, records }: Recorded): Reference[] {
  const frozen: { reference?: Reference }[] = status.seed ? [status.seed] : records;
  return frozen.map(({ reference }) => reference).filter((reference) => reference !== undefined);
}

/** How many documents each of their shards had. */
export const referenceCounts = (facts: Recorded): number[] => referencesOf(facts).flatMap(({ documents }) => documents);

/** Names the source so that the sidecar refuses the call if it has taken a write since its reference. */
export function unlessWritten(source: RecordedIndex): UnwrittenSource {
  return { ...refOf(source), maxSeqNos: source.record.reference?.maxSeqNos ?? [] };
}

/** The sources as they were when they were copied. A copy may be deleted as long as they have not fallen behind this. */
export function sourcesAsCopied({ records, status: { seed } }: Facts): SurvivingIndex[] {
  return records.map(({ name, uuid, reference }) => {
    if (seed) return { name, uuid, maxSeqNos: seed.checkpoints, histories: seed.histories };
    return { name, uuid, maxSeqNos: reference?.maxSeqNos ?? [], histories: reference?.histories };
  });
}
