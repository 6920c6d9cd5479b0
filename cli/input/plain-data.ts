// Turns the parser's nodes into plain data in one pass. The library's own conversion searches the whole document for
// each alias and converts a merged mapping again each time, which takes quadratic time.
import { isAlias, isMap, isScalar, type Alias, type ParsedNode, type Scalar, type YAMLMap, type YAMLSeq } from "yaml";
import { DEEPEST_NESTING, LONGEST_KEY, type Budget } from "./budget.ts";
import type { Path } from "./mistakes.ts";

export const TOO_DEEP = "is nested too deeply";
const TOO_MANY_ALIASES = "its aliases expand to too much";
const DUPLICATE_KEY = "this key is given twice. If a new resource starts here, put a line with --- before it";

export type Refuse = (offset: number, cause: string) => never;

/** A value, and where it and its parts were written. */
export interface Located {
  value: unknown;
  /** For a field of a mapping, this is where its key starts. */
  offset: number;
  parts?: Located[] | Map<string, Located>;
}

/** An anchored value, and what writing it out once more would add. */
interface Anchored {
  located: Located;
  nodes: number;
  characters: number;
  levels: number;
}

class Converter {
  readonly #budget: Budget;
  readonly #refuse: Refuse;
  readonly #anchors = new Map<string, Anchored | "Open">();
  // These three describe the document so far as if its aliases were written out.
  #nodes = 0;
  #characters = 0;
  #deepest = 0;

  constructor(budget: Budget, refuse: Refuse) {
    this.#budget = budget;
    this.#refuse = refuse;
  }

  /** `depth` is the number of lists and mappings around the node. */
  convert(node: ParsedNode | null, depth: number): Located {
    if (!node) return { value: null, offset: 0 };
    if (isAlias(node)) return this.#expandAlias(node, depth);
    if (!node.anchor) return this.#convertContent(node, depth);

    const before = { nodes: this.#nodes, characters: this.#characters, deepest: this.#deepest };
    this.#anchors.set(node.anchor, "Open");
    this.#deepest = depth;
    const located = this.#convertContent(node, depth);
    // An anchor of the same name inside this one comes later in the text, and so it stays.
    if (this.#anchors.get(node.anchor) === "Open") {
      this.#anchors.set(node.anchor, {
        located,
        nodes: this.#nodes - before.nodes,
        characters: this.#characters - before.characters,
        levels: this.#deepest - depth,
      });
    }
    this.#deepest = Math.max(this.#deepest, before.deepest);
    return located;
  }

  #convertContent(node: Scalar.Parsed | YAMLMap.Parsed | YAMLSeq.Parsed, depth: number): Located {
    const [offset] = node.range;
    this.#nodes++;
    if (isScalar(node)) {
      this.#characters += node.source.length;
      return { value: node.value, offset };
    }
    this.#reachDepth(depth + 1, offset);
    if (isMap(node)) return this.#convertMapping(node, depth + 1);
    const parts = node.items.map((item) => this.convert(item, depth + 1));
    return { value: parts.map(({ value }) => value), offset, parts };
  }

  #convertMapping(mapping: YAMLMap.Parsed, depth: number): Located {
    const fields = new Map<string, Located>();
    const ownKeys = new Set<string>();
    for (const pair of mapping.items) {
      const [offset] = pair.key.range;
      const key = String(this.convert(pair.key, depth).value);
      if (key.length > LONGEST_KEY) this.#refuse(offset, `has a key of more than ${LONGEST_KEY} characters`);
      if (ownKeys.has(key)) this.#refuse(offset, DUPLICATE_KEY);
      ownKeys.add(key);
      const { value, parts } = this.convert(pair.value, depth);
      const isMerge = key === "<<" && isScalar(pair.key) && pair.key.type === "PLAIN";
      if (isMerge) this.#merge(fields, { value, offset, parts });
      else fields.set(key, { value, offset, parts });
    }
    const value = Object.fromEntries(Array.from(fields, ([key, field]) => [key, field.value]));
    return { value, offset: mapping.range[0], parts: fields };
  }

  /** Adds the fields that are not there yet, from one mapping or from a list of them. */
  #merge(fields: Map<string, Located>, merged: Located): void {
    const sources = Array.isArray(merged.parts) ? merged.parts : [merged];
    for (const { parts } of sources) {
      if (!(parts instanceof Map))
        this.#refuse(merged.offset, "is not valid YAML: Merge sources must be maps or map aliases");
      this.#budget.spend(parts.size);
      if (this.#budget.excess()) this.#refuse(merged.offset, TOO_MANY_ALIASES);
      for (const [key, field] of parts) if (!fields.has(key)) fields.set(key, field);
    }
  }

  /** The value is shared, not copied. It is counted in full, since validation will walk it again. */
  #expandAlias(alias: Alias.Parsed, depth: number): Located {
    const [offset] = alias.range;
    const anchored = this.#anchors.get(alias.source);
    if (!anchored) this.#refuse(offset, `*${alias.source} names no anchor. Put a pattern that starts with * in quotes`);
    if (anchored === "Open") this.#refuse(offset, `*${alias.source} is inside its own anchor`);
    this.#nodes += anchored.nodes;
    this.#characters += anchored.characters;
    this.#reachDepth(depth + anchored.levels, offset);
    this.#budget.spend(anchored.nodes, anchored.characters);
    if (this.#budget.excess()) this.#refuse(offset, TOO_MANY_ALIASES);
    return { ...anchored.located, offset };
  }

  #reachDepth(depth: number, offset: number): void {
    if (depth > DEEPEST_NESTING) this.#refuse(offset, TOO_DEEP);
    this.#deepest = Math.max(this.#deepest, depth);
  }
}

export function toPlainData(root: ParsedNode | null, budget: Budget, refuse: Refuse): Located {
  return new Converter(budget, refuse).convert(root, 0);
}

/** Where the field starts, or the nearest one above it that is there. */
export function offsetOf(root: Located, path: Path): number {
  let nearest = root;
  for (const key of path) {
    const { parts } = nearest;
    const part = Array.isArray(parts) ? parts[Number(key)] : parts?.get(String(key));
    if (!part) break;
    nearest = part;
  }
  return nearest.offset;
}
