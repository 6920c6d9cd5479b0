import {
  isAlias,
  isCollection,
  isMap,
  isNode,
  isPair,
  isScalar,
  isSeq,
  LineCounter,
  parseAllDocuments,
  type Document,
  type ErrorCode,
  type Node,
  type Pair,
} from "yaml";
import { BadInput, type Path } from "./mistakes.ts";

const MOST_ALIASES = 5000;
/** In characters, with every alias written out: twice the largest file. */
const LARGEST_EXPANSION = 20 * 1024 * 1024;
const LARGEST_ALIASED_NODES = 200_000;

const CAUSES: Partial<Record<ErrorCode, string>> = {
  DUPLICATE_KEY: "this key is given twice. If a new resource starts here, put a line with --- before it",
  NON_STRING_KEY: "a key must be plain text. If this is a template, render it first",
  RESOURCE_EXHAUSTION: "is nested too deeply",
  TAB_AS_INDENT: "is indented with a tab. YAML takes only spaces",
};

/** One YAML document as plain data, which can tell where each of its fields stands. */
export interface Parsed {
  value: unknown;
  lineOf: (path: Path) => number;
}

type Refuse = (offset: number | undefined, cause: string) => never;

interface Weight {
  nodes: number;
  characters: number;
}

/** Adds up what the aliases stand for, without writing them out. */
function checkAliases(root: unknown, refuse: Refuse): void {
  const anchors = new Map<string, Weight | "Open">();
  const total = { nodes: 0, characters: 0 };
  const aliased = { count: 0, nodes: 0 };

  function add(node: unknown): void {
    if (isPair(node)) [node.key, node.value].forEach(add);
    else if (isAlias(node)) {
      const weight = anchors.get(node.source);
      const offset = node.range?.[0];
      if (!weight) refuse(offset, `*${node.source} names no anchor. Put a pattern that starts with * in quotes`);
      if (weight === "Open") refuse(offset, `*${node.source} is inside its own anchor`);
      total.nodes += weight.nodes;
      total.characters += weight.characters;
      aliased.nodes += weight.nodes;
      const isBomb = aliased.nodes > LARGEST_ALIASED_NODES || total.characters > LARGEST_EXPANSION;
      if (isBomb || ++aliased.count > MOST_ALIASES) refuse(offset, "its aliases expand to too much");
    } else if (isNode(node)) {
      const before = { ...total };
      if (node.anchor) anchors.set(node.anchor, "Open");
      total.nodes++;
      if (isCollection(node)) node.items.forEach(add);
      else total.characters += node.source?.length ?? 0;
      if (node.anchor)
        anchors.set(node.anchor, {
          nodes: total.nodes - before.nodes,
          characters: total.characters - before.characters,
        });
    }
  }
  add(root);
}

/** The entry for `key`, also where an alias or a merge brings it in. */
function entryOf(document: Document, holder: unknown, key: PropertyKey): Pair | Node | undefined {
  const node = isAlias(holder) ? holder.resolve(document) : holder;
  if (isSeq<Node>(node)) {
    return typeof key === "number"
      ? node.items[key]
      : node.items.map((item) => entryOf(document, item, key)).find(Boolean);
  }
  if (!isMap(node)) return undefined;
  const named = (name: PropertyKey): Pair | undefined =>
    node.items.find((pair) => isScalar(pair.key) && pair.key.source === name);
  return named(key) ?? entryOf(document, named("<<")?.value, key);
}

/** Where the field starts, or the nearest one above it that is there. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0];
  for (const key of path) {
    const entry = entryOf(document, node, key);
    if (!entry) break;
    const start = isPair(entry) ? entry.key : entry;
    if (isNode(start)) offset = start.range?.[0];
    node = isPair(entry) ? entry.value : entry;
  }
  return offset ?? 0;
}

/** JSON is read as YAML, of which it is a part. */
export function parseDocuments(file: string, text: string): Parsed[] {
  const lineCounter = new LineCounter();
  const lineAt = (offset = 0): number => lineCounter.linePos(offset).line;
  const refuse: Refuse = (offset, cause) => {
    throw new BadInput({ file, line: lineAt(offset), cause });
  };
  const documents = parseAllDocuments(text, {
    lineCounter,
    schema: "core",
    merge: true,
    stringKeys: true,
    resolveKnownTags: false,
    // They would quote the lines around the mistake, which may be a Secret's.
    prettyErrors: false,
  });
  return documents.map((document) => {
    const problem = document.errors[0] ?? document.warnings.find(({ code }) => code === "TAG_RESOLVE_FAILED");
    if (problem) refuse(problem.pos[0], CAUSES[problem.code] ?? `is not valid YAML: ${problem.message}`);
    checkAliases(document.contents, refuse);
    try {
      return {
        value: document.toJS({ maxAliasCount: -1 }) as unknown,
        lineOf: (path) => lineAt(offsetOf(document, path)),
      };
    } catch (error) {
      return refuse(document.range[0], `is not valid YAML: ${(error as Error).message}`);
    }
  });
}
