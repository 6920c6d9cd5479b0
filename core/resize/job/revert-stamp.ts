import type { SourceRecord } from "../../../crds/shrink-status.ts";
import { REVERT_STAMP } from "../../../definition/reverted-settings.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";

// A retained source must have taken no write since its switch, or deleting it could lose one. A revert that was given up has
// written copies to it, and leaves a stamp that says how far those go.

export const stampOf = (mappingDigest: string, maxSeqNos: number[]): string => [mappingDigest, ...maxSeqNos].join(":");

/** The record of a retained source, with the figures that a revert has left it with. */
export function recordDespiteRevert(record: SourceRecord, { settings }: IndexState): SourceRecord {
  const { reference } = record;
  const [mappingDigest = "", ...figures] = String(settings[REVERT_STAMP]).split(":");
  const maxSeqNos = figures.map(Number);
  const isLater = reference?.maxSeqNos.every((seqNo, shard) => (maxSeqNos[shard] ?? NaN) >= seqNo);
  if (!reference || !isLater) return record;
  return { ...record, carriedMappingDigest: mappingDigest, reference: { ...reference, maxSeqNos, mappingDigest } };
}
