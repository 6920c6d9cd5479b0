// The size of a file says little about the work of reading it: the YAML parser takes about 500 bytes and 4 µs for each
// token, however short. So all work is counted in tokens, and reading stops once there are too many.
// `npm run bench -- input` measures the worst cases.

/** This bounds the time, for all files together. */
export const MOST_TOKENS = 600_000;
/**
 * This bounds the memory. The parser holds a whole document at once, and the runtime is slow to take back what a large
 * one held, so all large documents share the limit.
 */
const MOST_TOKENS_IN_LARGE_DOCUMENTS = 200_000;
const LARGE_DOCUMENT_TOKENS = 5000;
/** Of the text that aliases repeat, in all files together. */
const MOST_ALIASED_CHARACTERS = 20 * 1024 * 1024;

/** In levels of lists and mappings. The code that walks a value is recursive. */
export const DEEPEST_NESTING = 200;
/** In characters. YAML itself sets this limit for a key in its usual form. */
export const LONGEST_KEY = 1024;
/** Checking stops here, because wording a mistake costs far more than reading its token. */
export const MOST_MISTAKES = 200;

export const withCommas = (limit: number): string => limit.toLocaleString("en-US");

/** Counts the work of reading one command's files. */
export class Budget {
  #tokens = 0;
  #tokensInDocument = 0;
  #tokensInEarlierLargeDocuments = 0;
  #aliasedCharacters = 0;

  spend(tokens: number, aliasedCharacters = 0): void {
    this.#tokens += tokens;
    this.#tokensInDocument += tokens;
    this.#aliasedCharacters += aliasedCharacters;
  }

  endDocument(): void {
    if (this.#isDocumentLarge) this.#tokensInEarlierLargeDocuments += this.#tokensInDocument;
    this.#tokensInDocument = 0;
  }

  get #isDocumentLarge(): boolean {
    return this.#tokensInDocument > LARGE_DOCUMENT_TOKENS;
  }

  /** Says which limit has been passed, if any. */
  excess(): string | undefined {
    const inLargeDocuments = this.#tokensInEarlierLargeDocuments + this.#tokensInDocument;
    if (this.#isDocumentLarge && inLargeDocuments > MOST_TOKENS_IN_LARGE_DOCUMENTS) {
      return (
        `passes the limit of ${withCommas(MOST_TOKENS_IN_LARGE_DOCUMENTS)} YAML tokens (keys, values and punctuation) ` +
        "for large documents. Make each resource a document of its own, or give fewer at a time"
      );
    }
    if (this.#tokens > MOST_TOKENS) {
      return (
        `passes the limit of ${withCommas(MOST_TOKENS)} YAML tokens (keys, values and punctuation) for all files. ` +
        "Give fewer resources at a time"
      );
    }
    if (this.#aliasedCharacters > MOST_ALIASED_CHARACTERS) return "the aliases repeat more than 20 MB of text";
    return undefined;
  }
}
