import { MOST_TOKENS, withCommas } from "./budget.ts";
import { countOf, lineFinder } from "./lines.ts";
import { BadInput } from "./mistakes.ts";
import type { Source } from "./sources.ts";

/** By the byte-order mark, or as the YAML specification says, by the zero bytes of a first character in ASCII. */
const ENCODINGS: [start: RegExp, encoding: string][] = [
  [/^(fffe0000|0000feff|..000000|000000..)/, "utf-32"],
  [/^(fffe|..00)/, "utf-16le"],
  [/^(feff|00..)/, "utf-16be"],
];

/** What the YAML parser would misread, or refuse without naming the cause. */
const BAD_TEXT: [RegExp, (found: string, encoding: string) => string][] = [
  [/\uFFFD/, (_, encoding) => `has a character that is not ${encoding.toUpperCase()}. Save the file as UTF-8`],
  [/([^\P{Cc}\t\n])/u, (found) => `has the control character ${codePointOf(found)}, which YAML does not allow`],
  [/^```/m, () => "is a Markdown code fence. Remove it"],
  [/^ *(?:- *)?(?:[\w./-]+: *)?([^\P{Zs} ])/mu, (found) => `has ${codePointOf(found)} in place of a plain space`],
];

/** The text, with plain line ends. A code page is never guessed: it could turn one index's name into another's. */
export function decode({ file, bytes }: Source): string {
  const start = bytes.toString("hex", 0, 4);
  const encoding = ENCODINGS.find(([pattern]) => pattern.test(start))?.[1] ?? "utf-8";
  if (encoding === "utf-32") throw new BadInput({ file, cause: "is UTF-32 or not text. Save it as UTF-8" });

  const raw = new TextDecoder(encoding).decode(bytes);
  // Each line counts as a token, so such a file would be refused anyway. Replacing its line ends would take much memory.
  if (countOf("\n", raw) > MOST_TOKENS || countOf("\r", raw) > 2 * MOST_TOKENS)
    throw new BadInput({ file, cause: `has more than ${withCommas(MOST_TOKENS)} lines` });

  const text = raw
    .replace(/\r\r?\n|\r/g, "\n")
    // Files that were joined with `cat` keep their marks.
    .replace(/^\uFEFF+/gm, "");
  for (const [pattern, cause] of BAD_TEXT) {
    const found = pattern.exec(text);
    if (!found) continue;
    const line = lineFinder(text)(found.index);
    throw new BadInput({ file, line, cause: cause(found[1] ?? "", encoding) });
  }
  return text;
}

export function codePointOf(character: string): string {
  return `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0")}`;
}
