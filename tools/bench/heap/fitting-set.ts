import { EVERY_TYPE } from "./field-types.ts";
import { PLAIN, type Shape } from "./shape.ts";

const NARROW = { fields: 2, indices: 2, shards: 4, segments: 16 };
const MAPPED = { fields: 4000, segments: 0 };
const ONE_SEGMENT = { fields: 1500, segments: 1 };
const LONG_NAMES = { nameLength: 60, alphabet: "cyrillic" } as const;

/** The shapes that the prices come from. Each makes one cause of heap large, so that the fit can tell them apart. */
export const FITTING_SET: Shape[] = Object.entries<Partial<Shape>>({
  "Indices without a shard on the node": { indices: 120, shards: 0, segments: 0, fields: 0 },
  "Indices of one shard": { indices: 40, segments: 0, fields: 1 },
  "Indices of 30 shards": { shards: 30, segments: 0, fields: 1 },
  "Nested indices of one segment": { indices: 20, segments: 1, fields: 2, objects: 1, nested: 2 },
  "Mapped keywords": MAPPED,
  "Mapped fields of every type": { ...MAPPED, types: EVERY_TYPE },
  "Narrow segments": NARROW,
  "Narrow segments of text": { ...NARROW, types: ["textWithVectors"] },
  "Narrow segments with deletes": { ...NARROW, deletes: 1 },
  "Narrow segments, reopened": { ...NARROW, reopened: true },
  "Narrow segments, read by id": { ...NARROW, fetched: true, documents: 100, ids: true },
  "Narrow segments, nested": { ...NARROW, segments: 8, objects: 1, nested: 3 },
  "Narrow segments, merged": { ...NARROW, shards: 16, segments: 2, merged: true },
  "One segment of keywords": ONE_SEGMENT,
  "One segment of text": { ...ONE_SEGMENT, types: ["text"] },
  "One segment of numbers": { ...ONE_SEGMENT, types: ["long", "date", "double"] },
  "One segment, long names": { ...ONE_SEGMENT, ...LONG_NAMES, objects: 5 },
  "One segment in each of 6 shards": { ...ONE_SEGMENT, fields: 500, shards: 6, types: EVERY_TYPE },
  "One segment in each of 6 shards, reopened": {
    ...ONE_SEGMENT,
    ...LONG_NAMES,
    fields: 400,
    shards: 6,
    reopened: true,
  },
  "Two segments": { fields: 1000, segments: 2, types: EVERY_TYPE },
  "Two segments in each of 4 shards": { fields: 400, segments: 2, shards: 4 },
  Keywords: {},
  "Keywords of one term": { filled: 1 },
  "Keywords of many terms": { fields: 200, documents: 40, filled: 40, values: 2 },
  "Keywords without doc values": { types: ["keywordWithoutDocValues"] },
  "Keywords without terms": { types: ["keywordUnindexed"] },
  "Keywords with deletes": { deletes: 1 },
  "Keywords of several long values, long names": { ...LONG_NAMES, fields: 250, values: 3, termLength: 200 },
  "Stored fields": { types: ["storedOnly"], fields: 800 },
  Text: { types: ["text"] },
  Numbers: { types: ["long"] },
  "Numbers without points": { types: ["longUnindexed"], values: 3 },
  "Every type": { types: EVERY_TYPE },
  "Every type, with deletes": { types: EVERY_TYPE, fields: 250, deletes: 1 },
  "Every type, reopened": { types: EVERY_TYPE, reopened: true },
  "Every type, with deletes, reopened": { types: EVERY_TYPE, fields: 250, deletes: 1, reopened: true },
  "Keywords with deletes, reopened": { fields: 250, deletes: 1, reopened: true },
  "Every type, a tenth in each segment": { types: EVERY_TYPE, fields: 1500, fill: 0.1, segments: 20 },
}).map(([title, differences]) => ({ ...PLAIN, ...differences, title }));
