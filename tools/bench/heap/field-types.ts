import type { Random } from "./random.ts";

interface FieldType {
  mapping: object;
  value(random: Random, termLength: number): unknown;
}

const term = (random: Random, length: number) => random.word(length);
/** The standard tokenizer cuts a word at 255 characters. */
const sentence = (random: Random, length: number) => `${random.word(Math.min(length, 255))} ${random.word(4)}`;
const fraction = (random: Random) => random.below(1e6) / 64;

export const FIELD_TYPES = {
  keyword: { mapping: { type: "keyword" }, value: term },
  keywordUnindexed: { mapping: { type: "keyword", index: false }, value: term },
  keywordWithoutDocValues: { mapping: { type: "keyword", doc_values: false }, value: term },
  storedOnly: { mapping: { type: "keyword", index: false, doc_values: false, store: true }, value: term },
  text: { mapping: { type: "text" }, value: sentence },
  textWithVectors: { mapping: { type: "text", term_vector: "with_positions_offsets" }, value: sentence },
  textAndKeyword: { mapping: { type: "text", fields: { keyword: { type: "keyword" } } }, value: sentence },
  long: { mapping: { type: "long" }, value: (random) => random.below(2 ** 31) },
  longUnindexed: { mapping: { type: "long", index: false }, value: (random) => random.below(2 ** 31) },
  integer: { mapping: { type: "integer" }, value: (random) => random.below(5) },
  double: { mapping: { type: "double" }, value: fraction },
  date: { mapping: { type: "date" }, value: (random) => 1.7e12 + random.below(2 ** 31) },
  boolean: { mapping: { type: "boolean" }, value: (random) => random.chance(0.5) },
  ip: { mapping: { type: "ip" }, value: (random) => `10.${random.below(256)}.${random.below(256)}.1` },
  geoPoint: { mapping: { type: "geo_point" }, value: (random) => ({ lat: random.below(90), lon: random.below(180) }) },
  range: { mapping: { type: "long_range" }, value: (random) => ({ gte: 0, lte: random.below(1e6) }) },
  binary: {
    mapping: { type: "binary", doc_values: true },
    value: (random) => btoa(random.word(random.between(3, 20))),
  },
} satisfies Record<string, FieldType>;

export type TypeName = keyof typeof FIELD_TYPES;
export const EVERY_TYPE = Object.keys(FIELD_TYPES) as TypeName[];
