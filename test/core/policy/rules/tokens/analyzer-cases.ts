/** Filters for the cases below. */
export const FILTERS = {
  edge1: { type: "edge_ngram", min_gram: 1, max_gram: 6 },
  edge2: { type: "edge_ngram", min_gram: 2, max_gram: 6 },
  edge4: { type: "edge_ngram", min_gram: 4, max_gram: 6 },
  edge4_kept: { type: "edge_ngram", min_gram: 4, max_gram: 6, preserve_original: true },
  gram3: { type: "ngram", min_gram: 3, max_gram: 6 },
  one_word: { type: "synonym", synonyms: ["quick, fast, rapid", "fox => vixen, reynard"] },
  phrases: { type: "synonym", synonyms: ["fox, red wild dog", "lazy dog => hound"] },
  hyphenated: { type: "synonym", synonyms: ["fox, wi-fi"] },
  fold_kept: { type: "asciifolding", preserve_original: true },
  split_kept: { type: "word_delimiter", preserve_original: true, catenate_all: true },
  long_only: { type: "length", min: 3 },
  branches: { type: "multiplexer", filters: ["uppercase", "lowercase, edge2"] },
  own_limit: { type: "limit", max_token_count: 7 },
};

const chain = (...filter: string[]) => ({ tokenizer: "standard", filter: ["lowercase", ...filter] });
const spaced = (...filter: string[]) => ({ type: "custom", tokenizer: "whitespace", filter });

/** Analyzers, each with the grade that it must get. */
export const CASES: Record<string, [grade: string, definition: object]> = {
  bare: ["Exact", { tokenizer: "whitespace" }],
  plain: ["Exact", { ...chain("asciifolding", "porter_stem"), char_filter: ["html_strip"] }],
  stop_words: ["Exact", chain("stop", "porter_stem")],
  removers: ["Exact", chain("long_only", "unique", "own_limit")],
  synonyms: ["Exact", chain("one_word", "porter_stem")],
  stop_then_synonyms: ["Exact", chain("stop", "one_word")],
  synonyms_then_stop: ["AtMost", chain("one_word", "stop")],
  synonyms_then_grams: ["Exact", chain("stop", "one_word", "edge1")],
  edge_1: ["Exact", chain("edge1")],
  edge_2: ["Exact", spaced("edge2")],
  edge_4: ["Exact", chain("stop", "porter_stem", "edge4")],
  edge_4_kept: ["Exact", chain("edge4_kept")],
  engines_edge: ["Exact", chain("edge_ngram")],
  gram_3: ["Exact", spaced("lowercase", "gram3")],
  gram_tokenizer: ["Exact", { tokenizer: "ngram" }],
  folded: ["Exact", chain("fold_kept", "edge1")],
  repeated: ["Exact", chain("keyword_repeat", "porter_stem", "remove_duplicates")],
  split: ["Exact", spaced("word_delimiter", "lowercase", "edge2")],
  multiplexed: ["Exact", chain("branches")],
  shingled: ["Exact", chain("shingle")],
  tuned_standard: ["Exact", { type: "standard", stopwords: "_english_", max_token_length: 5, filter: ["uppercase"] }],
  tuned_stop: ["Exact", { type: "stop", stopwords: ["FOX"], stopwords_case: true, char_filter: ["html_strip"] }],
  unstopped: ["Exact", { type: "french", stopwords: [] }],
  tuned_pattern: ["Exact", { type: "pattern", pattern: "[ -]", lowercase: false, stopwords: ["fox"] }],
  tuned_english: ["Exact", { type: "english", stopwords: "_none_", stem_exclusion: ["jumping"] }],
  folded_then_grams: ["AtMost", chain("fold_kept", "edge4")],
  shingled_gaps: ["AtMost", chain("stop", "shingle")],
  phrase_synonyms: ["AtMost", chain("phrases")],
  hyphenated_synonym: ["AtMost", chain("hyphenated")],
  split_and_stacked: ["AtMost", spaced("split_kept", "lowercase")],
  paths: ["AtMost", { tokenizer: "path_hierarchy" }],
  fingerprinted: ["Unsupported", chain("fingerprint")],
  snowballed: ["Unsupported", { type: "snowball" }],
};

/** As the engine stores settings: flat, and every value a string. */
export function flat(value, key = "index.analysis") {
  if (Array.isArray(value)) return { [key]: value.map(String) };
  if (typeof value !== "object") return { [key]: String(value) };
  return Object.assign({}, ...Object.entries(value).map(([name, part]) => flat(part, `${key}.${name}`)));
}

export const ANALYSIS = {
  filter: FILTERS,
  analyzer: Object.fromEntries(Object.entries(CASES).map(([name, [, definition]]) => [name, definition])),
};
