import { Composer, Lexer, Parser, type CST, type Document, type ErrorCode } from "yaml";
import { DEEPEST_NESTING, type Budget } from "./budget.ts";
import { lineFinder } from "./lines.ts";
import { BadInput, type Path } from "./mistakes.ts";
import { offsetOf, toPlainData, TOO_DEEP, type Refuse } from "./plain-data.ts";
import { TokenCounter } from "./token-counter.ts";

const CAUSES: Partial<Record<ErrorCode, string>> = {
  NON_STRING_KEY: "a key must be plain text. If this is a template, render it first",
  RESOURCE_EXHAUSTION: TOO_DEEP,
  TAB_AS_INDENT: "is indented with a tab. YAML takes only spaces",
};

/** Setting up a document takes as long as this many tokens. */
const TOKENS_PER_DOCUMENT = 4;

/** One YAML document as plain data, which can tell where each of its fields stands. */
export interface Parsed {
  value: unknown;
  lineOf: (path: Path) => number;
}

/** Parses the text piece by piece, so that it can stop as soon as a limit is passed. */
function* syntaxOf(text: string, budget: Budget, refuse: Refuse): Generator<CST.Token> {
  const parser = new Parser();
  const counter = new TokenCounter();
  for (const piece of new Lexer().lex(text)) {
    budget.spend(counter.count(piece));
    const excess = budget.excess();
    if (excess) refuse(parser.offset, excess);
    // Beside the lists and mappings, the stack holds the document and one value.
    if (parser.stack.length > DEEPEST_NESTING + 2) refuse(parser.offset, TOO_DEEP);
    yield* parser.next(piece);
  }
  yield* parser.end();
}

/** Gives each document as soon as it has ended, and refuses the first mistake in the YAML itself. */
function* documentsIn(text: string, budget: Budget, refuse: Refuse): Generator<Document.Parsed> {
  const composer = new Composer({
    schema: "core",
    merge: true,
    stringKeys: true,
    resolveKnownTags: false,
    // The library would compare each key with all the earlier ones. `toPlainData` finds duplicates.
    uniqueKeys: false,
  });
  let first: { offset: number; cause: string } | undefined;
  // The library's own handler keeps every mistake with a stack trace, and no option turns that off.
  Object.assign(composer, {
    onError(source: number | number[] | { offset: number }, code: ErrorCode, message: string, isWarning?: boolean) {
      if (isWarning && code !== "TAG_RESOLVE_FAILED") return;
      first ??= { offset: startOf(source), cause: CAUSES[code] ?? `is not valid YAML: ${message}` };
    },
  });

  let tagDirectives = 0;
  for (const token of syntaxOf(text, budget, refuse)) {
    if (token.type === "error") refuse(token.offset, `is not valid YAML: ${describeError(token)}`);
    if (token.type === "directive" && token.source.startsWith("%TAG")) tagDirectives++;
    // Each document is taken from the composer as soon as it is whole. So `next`, a generator that must be run to its
    // end, never yields one, and the composer no longer has the document when its `...` comes.
    if (token.type === "doc-end") checkDocumentEnd(token, refuse);
    else Array.from(composer.next(token));
    if (first) refuse(first.offset, first.cause);
    if (token.type === "document") {
      // Under YAML 1.1, each document gets a copy of all %TAG directives before it.
      budget.spend(TOKENS_PER_DOCUMENT + tagDirectives);
      yield* composer.end();
      budget.endDocument();
    }
  }
}

function startOf(source: number | number[] | { offset: number }): number {
  if (typeof source === "number") return source;
  return Array.isArray(source) ? (source[0] ?? 0) : source.offset;
}

function describeError({ message, source }: CST.ErrorToken): string {
  return source ? `${message}: ${JSON.stringify(source)}` : message;
}

/** Only a comment may follow the `...` that ends a document. */
function checkDocumentEnd({ end = [] }: CST.DocumentEnd, refuse: Refuse): void {
  const stray = end.find(({ type }) => !["space", "comment", "newline"].includes(type));
  if (stray) refuse(stray.offset, `is not valid YAML: Unexpected ${stray.type} at node end`);
}

/** JSON is read as YAML, of which it is a part. */
export function* parseDocuments(file: string, text: string, budget: Budget): Generator<Parsed> {
  const lineAt = lineFinder(text);
  const refuse: Refuse = (offset, cause) => {
    throw new BadInput({ file, line: lineAt(offset), cause });
  };
  for (const document of documentsIn(text, budget, refuse)) {
    const root = toPlainData(document.contents, budget, refuse);
    yield { value: root.value, lineOf: (path) => lineAt(offsetOf(root, path)) };
  }
}
