import { CST } from "yaml";
import { countOf } from "./lines.ts";

/** Each of these can begin a list or a mapping, which takes the memory of one more token. */
const OPENERS = new Set(["-", "?", "[", "{"]);
/** The parser takes these apart character by character. */
const COSTLY_TEXT = new Set<unknown>(["double-quoted-scalar", "single-quoted-scalar", "directive-line"]);
const COSTLY_CHARACTERS_PER_TOKEN = 16;
/** For each comment the parser looks over the empty lines since the last value, and this many take the time of a token. */
const EMPTY_LINES_PER_TOKEN = 100;

/** Says how many tokens each piece from the YAML lexer counts as. It must be given the pieces in order. */
export class TokenCounter {
  #previous = "\n";
  #emptyLines = 0;

  count(piece: string): number {
    // The lexer announces a plain or block value with a marker that is not in the text.
    const type = this.#previous === CST.SCALAR ? "value" : CST.tokenType(piece);
    if (type === "space") return 0;
    const isLineEmpty = this.#previous === "\n";
    this.#previous = piece;

    if (type === "newline") {
      if (!isLineEmpty) return 0;
      this.#emptyLines++;
      return 1;
    }
    if (type === "comment") return 1 + Math.floor(this.#emptyLines / EMPTY_LINES_PER_TOKEN);
    this.#emptyLines = 0;
    if (piece === CST.SCALAR) return 0;
    if (OPENERS.has(piece)) return 2;
    const lines = 1 + countOf("\n", piece);
    return COSTLY_TEXT.has(type) ? lines + Math.floor(piece.length / COSTLY_CHARACTERS_PER_TOKEN) : lines;
  }
}
