import type { EngineInfo } from "../../../../engine-sidecar/contract/cluster.ts";
import { typeOf, type Definition } from "./analysis.ts";
import type { Chain } from "./filter-effects.ts";

/**
 * Each language's filters, in order. `stop` and `stem` take the analyzer's own parameters, a colon gives a language,
 * and anything else is a filter's type.
 */
const LANGUAGES: Partial<Record<string, string>> = {
  arabic: "lowercase decimal_digit stop arabic_normalization stem",
  armenian: "lowercase stop stem",
  basque: "lowercase stop stem",
  bengali: "lowercase decimal_digit protect indic_normalization bengali_normalization stop stemmer:bengali",
  brazilian: "lowercase stop stem",
  bulgarian: "lowercase stop stem",
  catalan: "elision lowercase stop stem",
  cjk: "cjk_width lowercase cjk_bigram stop",
  czech: "lowercase stop stem",
  danish: "lowercase stop stem",
  dutch: "lowercase stop protect stemmer_override stemmer:dutch",
  english: "stemmer:possessive_english lowercase stop stem",
  estonian: "lowercase stop stem",
  finnish: "lowercase stop stem",
  french: "elision lowercase stop stem:light_french",
  galician: "lowercase stop stem",
  german: "lowercase stop protect german_normalization stemmer:light_german",
  greek: "lowercase:greek stop stemmer:greek",
  hindi: "lowercase decimal_digit protect indic_normalization hindi_normalization stop stemmer:hindi",
  hungarian: "lowercase stop stem",
  indonesian: "lowercase stop stem",
  irish: "hyphenations elision lowercase:irish stop stem",
  italian: "elision lowercase stop stem:light_italian",
  latvian: "lowercase stop stem",
  lithuanian: "lowercase stop stem",
  norwegian: "lowercase stop stem",
  persian: "lowercase decimal_digit arabic_normalization persian_normalization stop",
  portuguese: "lowercase stop stem:light_portuguese",
  romanian: "lowercase stop stem",
  russian: "lowercase stop stem",
  sorani: "sorani_normalization lowercase decimal_digit stop stem",
  spanish: "lowercase stop stem:light_spanish",
  swedish: "lowercase stop stem",
  thai: "lowercase decimal_digit stop",
  turkish: "apostrophe lowercase:turkish stop stem",
};

export const LANGUAGE_ANALYZERS = Object.keys(LANGUAGES);

const ARTICLES: Partial<Record<string, string>> = {
  catalan: "d l m n s t",
  french: "l m t qu n s j d c jusqu quoiqu lorsqu puisqu",
  irish: "d m b",
  italian: "c l all dall dell nell sull coll pell gl agl dagl degl negl sugl un m t s v d",
};

const CJK_STOP_WORDS =
  "a and are as at be but by for if in into is it no not of on or s such t that the their then there these they this to was will with www";

const DUTCH_STEMS = ["fiets=>fiets", "bromfiets=>bromfiets", "ei=>eier", "kind=>kinder"];

function stop(
  { stopwords, stopwords_path, stopwords_case: ignore_case }: Definition,
  otherwise: string | string[],
): Definition[] {
  if (stopwords_path !== undefined && stopwords === undefined) return [{ type: "stop", stopwords_path, ignore_case }];
  const words = stopwords ?? otherwise;
  return words === "_none_" ? [] : [{ type: "stop", stopwords: words, ignore_case }];
}

function languageStep(step: string, language: string, analyzer: Definition): Definition[] {
  const [type, variant] = step.split(":");
  switch (type) {
    case "stop":
      return stop(analyzer, language === "cjk" ? CJK_STOP_WORDS.split(" ") : `_${language}_`);
    case "protect": {
      const keywords = analyzer.stem_exclusion ?? "_none_";
      return keywords === "_none_" || keywords.length === 0 ? [] : [{ type: "keyword_marker", keywords }];
    }
    case "stem":
      return [...languageStep("protect", language, analyzer), { type: "stemmer", language: variant ?? language }];
    case "elision":
      return [{ type, articles: ARTICLES[language]?.split(" "), articles_case: "true" }];
    case "hyphenations":
      return [{ type: "stop", stopwords: ["h", "n", "t"], ignore_case: "true" }];
    case "stemmer_override":
      return [{ type, rules: DUTCH_STEMS }];
    default:
      return [{ type, language: variant }];
  }
}

const GENERAL: Partial<Record<string, (analyzer: Definition) => Omit<Chain, "charFilters">>> = {
  standard: (analyzer) => ({
    tokenizer: { type: "standard", max_token_length: analyzer.max_token_length },
    filters: [{ type: "lowercase" }, ...stop(analyzer, "_none_")],
  }),
  simple: () => ({ tokenizer: { type: "letter" }, filters: [{ type: "lowercase" }] }),
  whitespace: () => ({ tokenizer: { type: "whitespace" }, filters: [] }),
  keyword: () => ({ tokenizer: { type: "keyword" }, filters: [] }),
  stop: (analyzer) => ({
    tokenizer: { type: "letter" },
    filters: [{ type: "lowercase" }, ...stop(analyzer, "_english_")],
  }),
  pattern: (analyzer) => ({
    tokenizer: { type: "pattern", pattern: analyzer.pattern, flags: analyzer.flags },
    filters: [...(analyzer.lowercase === "false" ? [] : [{ type: "lowercase" }]), ...stop(analyzer, "_none_")],
  }),
};

/** A built-in analyzer takes no further filter, so it is rebuilt from its parts. `undefined` if we don't know those. */
export function partsOf(analyzer: Definition, { engine, version }: EngineInfo): Chain | undefined {
  const type = typeOf(analyzer);
  const general = Object.hasOwn(GENERAL, type) ? GENERAL[type] : undefined;
  if (general) return { charFilters: [], ...general(analyzer) };
  const steps = Object.hasOwn(LANGUAGES, type) ? LANGUAGES[type] : undefined;
  // Since Lucene 10 `persian` stems: on Elasticsearch, only in an index that such a release created.
  const stemsPersian = type === "persian" && parseInt(version) >= (engine === "OpenSearch" ? 3 : 9);
  if (steps === undefined || (stemsPersian && engine === "Elasticsearch")) return undefined;
  return {
    charFilters: type === "persian" ? [{ type: "mapping", mappings: ["\\u200C=>\\u0020"] }] : [],
    tokenizer: { type: type === "thai" ? "thai" : "standard" },
    filters: [...steps.split(" "), ...(stemsPersian ? ["stemmer:persian"] : [])].flatMap((step) =>
      languageStep(step, type, analyzer),
    ),
  };
}
