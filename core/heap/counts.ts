import type { SegmentContents, ShardReading } from "../../engine-sidecar/contract/heap.ts";
import type { Counts } from "./prices.ts";

/** A shard copy, as its own sidecar read it or else as the engine lists it. */
export type CopyFigures = Omit<ShardReading, "index">;

/** A string's header and its array's, with the padding. */
const STRING_FRAME_BYTES = 44;

/** What the engine tells of a copy's segments. */
export function segmentCounts(copy: CopyFigures, isNested: boolean, getThreads: number): Counts {
  const { segments, bitSetBytes = 0, gets = 0 } = copy;
  return {
    segment: segments,
    nestedSegment: isNested ? segments : 0,
    bitSetByte: bitSetBytes,
    cursor: segments * Math.min(gets, getThreads),
  };
}

const meanNameBytes = ({ nameBytes, fields }: SegmentContents): number => nameBytes / Math.max(fields, 1);

function fieldsOfShard({ shardFields, contents, segments }: CopyFigures): number {
  return shardFields ?? (contents?.fields ?? 0) / Math.max(segments, 1);
}

/** The names of a copy's fields, once each. */
export function shardNameBytes(copy: CopyFigures): number {
  return copy.contents ? fieldsOfShard(copy) * (meanNameBytes(copy.contents) + STRING_FRAME_BYTES) : 0;
}

/** What a copy's files tell. For what an earlier sidecar leaves out, the fields are taken for keywords and numbers. */
export function fileCounts(copy: CopyFigures, contents: SegmentContents): Counts {
  const { fields, indexedFields, docValueFields, updatedFields } = contents;
  const keywords = Math.min(indexedFields, docValueFields);
  const described = (fields + 2 * updatedFields) * (STRING_FRAME_BYTES + meanNameBytes(contents));
  return {
    shardField: fieldsOfShard(copy),
    combinedField: copy.segments > 1 ? fieldsOfShard(copy) : 0,
    reopenedNameByte: contents.reopenedSegments ? shardNameBytes(copy) : 0,
    plainSegment: contents.plainSegments ?? 0,
    updatedSegment: contents.updatedSegments ?? 0,
    reopenedSegment: contents.reopenedSegments ?? 0,
    optionalFile: contents.optionalFiles ?? 0,
    maskedDocument: contents.maskedDocuments ?? 0,
    segmentField: fields,
    indexedField: indexedFields,
    docValueField: docValueFields,
    updatedField: updatedFields,
    normField: contents.normFields ?? 0,
    pointField: contents.pointFields ?? docValueFields - keywords,
    sortedField: contents.sortedFields ?? keywords,
    fieldNumber: contents.fieldNumbers ?? fields,
    descriptionByte: contents.descriptionBytes ?? described,
    reopenedDescriptionByte: contents.reopenedDescriptionBytes ?? 0,
    tableByte: contents.tableBytes ?? 0,
    boundTerm: contents.boundTerms ?? 2 * indexedFields,
    termByte: contents.termBytes,
  };
}

/** What the files of a node's copies tell of their index. Only they show how long a field's whole name is. */
export function indexFileCounts(copies: CopyFigures[], mappedFields: number): Counts {
  const names = copies.map(({ contents }) => (contents ? meanNameBytes(contents) : 0));
  const written = copies.filter(({ segments, contents }) => segments > Math.max(contents?.reopenedSegments ?? 0, 1));
  return { indexField: Math.max(0, ...written.map(fieldsOfShard)), mappedNameByte: mappedFields * Math.max(...names) };
}
