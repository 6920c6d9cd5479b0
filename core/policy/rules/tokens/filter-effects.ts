import { listOf, lookUp, typeOf, type Analysis, type Definition } from "./analysis.ts";

/** What a filter does to positions, which decides where a limit may stand. */
export type Effect =
  /** One token in, one token out. */
  | "Keeps"
  /** Drops tokens. */
  | "Removes"
  /** Makes several positions of one token, or one of several, and stacks none. */
  | "Splits"
  /** Adds tokens at the position of the one that it was given. */
  | "Stacks"
  /** Stacks tokens that it makes from those that follow. */
  | "LooksAhead"
  /** Makes its output from the whole value. */
  | "Digests"
  /** Several of these at once, or nobody knows. */
  | "Rearranges";

const words = (text: string): string[] => text.split(/\s+/);

const BY_TYPE: Record<Exclude<Effect, "Rearranges">, string[]> = {
  Keeps:
    words(`lowercase uppercase asciifolding apostrophe classic cjk_width decimal_digit elision trim truncate reverse
    pattern_replace keyword_marker stemmer stemmer_override snowball kstem porter_stem delimited_payload
    delimited_term_freq icu_folding icu_normalizer icu_transform scandinavian_folding remove_duplicates arabic_stem
    brazilian_stem czech_stem dutch_stem french_stem german_stem persian_stem russian_stem`),
  Removes: words("stop length keep keep_types predicate_token_filter unique limit"),
  Splits: words("word_delimiter word_delimiter_graph cjk_bigram"),
  Stacks: words(`ngram edge_ngram nGram edgeNGram keyword_repeat hunspell dictionary_decompounder
    hyphenation_decompounder pattern_capture phonetic`),
  LooksAhead: words("shingle common_grams"),
  Digests: words("fingerprint min_hash"),
};

const GRAM_FILTERS = words("ngram edge_ngram nGram edgeNGram");
const STACKING_OPTIONS = words("preserve_original catenate_words catenate_numbers catenate_all output_unigrams");

/** Tokenizers that give each token a position of its own. */
const PLAIN_TOKENIZERS =
  words(`standard classic uax_url_email whitespace letter lowercase keyword pattern simple_pattern
  simple_pattern_split char_group ngram edge_ngram nGram edgeNGram thai icu_tokenizer`);

/** Tokenizers that never split a run of letters. */
const WORD_TOKENIZERS = words("standard classic uax_url_email whitespace letter lowercase keyword");

/** An analyzer's parts, looked up. */
export interface Chain {
  charFilters: Definition[];
  tokenizer: Definition;
  filters: Definition[];
}

export function stacksNothing(tokenizer: Definition): boolean {
  return PLAIN_TOKENIZERS.includes(typeOf(tokenizer));
}

export function makesGrams(filter: Definition): boolean {
  return GRAM_FILTERS.includes(typeOf(filter));
}

/** The length under which an n-gram filter makes nothing of a word. 0 if every word survives it. */
export function shortestSurvivor(filter: Definition): number {
  return makesGrams(filter) && filter.preserve_original !== "true" ? Number(filter.min_gram ?? 1) : 0;
}

/** The filters inside a `multiplexer` or a `condition`. */
export function branchesOf(filter: Definition, analysis: Analysis): Definition[] {
  const type = typeOf(filter);
  if (type !== "multiplexer" && type !== "condition") return [];
  return listOf(type === "multiplexer" ? filter.filters : filter.filter)
    .flatMap(listOf)
    .map((name) => lookUp(analysis.filter, name));
}

/** Every word of a synonym filter's rules, if they are inline and each side is made of single words. */
function synonymWords(filter: Definition): string[] | undefined {
  if (!/^synonym(_graph)?$/.test(typeOf(filter)) || filter.synonyms === undefined) return undefined;
  if (["synonyms_path", "synonyms_set", "format", "synonym_analyzer", "tokenizer"].some((key) => key in filter))
    return undefined;
  const rules = typeof filter.synonyms === "string" ? [filter.synonyms] : filter.synonyms;
  const found = rules.flatMap((rule) => listOf(rule.replaceAll("=>", ",")));
  return found.every((word) => /^[\p{Script=Latin}\p{Script=Cyrillic}\p{Script=Greek}\d]{1,64}$/u.test(word))
    ? found
    : undefined;
}

/** Rules are analysed by the chain before them, which must leave each of their words in one piece. */
function keepsWordsWhole({ charFilters, tokenizer }: Chain, before: Effect[], ruleWords: string[]): boolean {
  const splitsAtDigits = ["letter", "lowercase"].includes(typeOf(tokenizer));
  return (
    charFilters.every((filter) => typeOf(filter) === "html_strip") &&
    WORD_TOKENIZERS.includes(typeOf(tokenizer)) &&
    tokenizer.max_token_length === undefined &&
    !before.includes("Splits") &&
    !(splitsAtDigits && ruleWords.some((word) => /\d/.test(word)))
  );
}

function simpleEffect(filter: Definition): Effect {
  const type = typeOf(filter);
  const stacks = STACKING_OPTIONS.some((option) => filter[option] === "true");
  if (type === "asciifolding" && stacks) return "Stacks";
  if (type === "unique" && filter.only_on_same_position === "true") return "Keeps";
  if (type === "common_grams" && filter.query_mode === "true") return "Rearranges";
  if (type.endsWith("_normalization")) return "Keeps";
  const effect = Object.entries(BY_TYPE).find(([, types]) => types.includes(type))?.[0] as Effect | undefined;
  return effect === undefined || (effect === "Splits" && stacks) ? "Rearranges" : effect;
}

function branchingEffect(filter: Definition, branches: Definition[]): Effect {
  const effects = branches.map(simpleEffect);
  if (typeOf(filter) === "condition") return effects.every((effect) => effect === "Keeps") ? "Keeps" : "Rearranges";
  const staysInPlace = effects.every((effect) => effect === "Keeps" || effect === "Stacks");
  const losesWords = filter.preserve_original === "false" && branches.some((branch) => shortestSurvivor(branch) > 0);
  return staysInPlace && !losesWords ? "Stacks" : "Rearranges";
}

/** The effect of each of the chain's filters. It depends on parameters and on what came before, not on the type alone. */
export function effectsOf(chain: Chain, analysis: Analysis): Effect[] {
  const effects: Effect[] = [];
  for (const filter of chain.filters) {
    const branches = branchesOf(filter, analysis);
    const ruleWords = synonymWords(filter);
    if (branches.length > 0) effects.push(branchingEffect(filter, branches));
    else if (ruleWords) effects.push(keepsWordsWhole(chain, effects, ruleWords) ? "Stacks" : "Rearranges");
    else effects.push(simpleEffect(filter));
  }
  return effects;
}
