import { isAtLeast } from "../../../definition/engine-version.ts";
import { isObject } from "../../../definition/exact-json.ts";
import { isObjectField, membersOf, type Json } from "../../../definition/mapping-tree.ts";
import type { EngineInfo } from "../../contract/cluster.ts";
import type { MappingSummary } from "../../contract/policy.ts";

type Measures = Omit<MappingSummary, "digest" | "bytes" | "grows" | "paused">;

/** An object, with the fields below it. */
interface Subtree {
  path: string;
  fields: number;
  /** How many of them are its own members. */
  keys: number;
  /** Whether it is nested, or holds an object that is. */
  hasNested: boolean;
  children: Subtree[];
}

const MOST_OBJECTS = 3;
const LONGEST_PATH = 1000;

const pathOf = (parent: string, name: string): string => (parent ? `${parent}.${name}` : name);

/** Elasticsearch stopped counting hidden sub-fields in 8.13. */
function countsHiddenFields({ engine, version }: EngineInfo): boolean {
  return engine === "OpenSearch" || !isAtLeast(version, "8.13");
}

/** The sub-fields that a mapper makes without the mapping showing them. */
function hiddenFields(field: Json): number {
  if (field.type === "search_as_you_type") return Number(field.max_shingle_size ?? 3);
  if (field.type === "percolator") return 5;
  if (field.type === "join") return 1 + Object.keys(isObject(field.relations) ? field.relations : {}).length;
  return Number(isObject(field.index_prefixes)) + Number(field.index_phrases === true);
}

/** A mapping explodes where keys come from data. So of the large objects on a path, the one with the most keys is to blame. */
function objectsWithMostKeys(objects: Subtree[], least: number): Subtree[] {
  return objects
    .filter(({ fields }) => fields > 1 && fields >= least)
    .flatMap((object) => {
      const inner = objectsWithMostKeys(object.children, least);
      return inner.some(({ keys }) => keys > object.keys) ? inner : [object];
    });
}

function largestObjects({ children, fields: total }: Subtree): Measures["largestObjects"] {
  return objectsWithMostKeys(children, total / 10)
    .filter(({ path }) => path.length <= LONGEST_PATH)
    .sort((a, b) => b.fields - a.fields)
    .slice(0, MOST_OBJECTS)
    .map(({ path, fields, keys, hasNested }) => ({ path, fields, keys, hasNested }));
}

/** Takes a mapping as the engine stores it, and counts as that engine does when it checks its limits. */
export function measureMapping(mapping: Json, engine: EngineInfo): Measures {
  const withHidden = countsHiddenFields(engine);
  const found = { depth: 1, nestedFields: 0, nameLength: 0, dimensions: 0 };
  const nestedParents = new Set<string>();

  function countLeaf(name: string, field: Json, parent: string): number {
    const path = pathOf(parent, name);
    const hidden = withHidden ? hiddenFields(field) : 0;
    // A hidden sub-field is named by its whole path.
    const hiddenName = hidden > 0 ? `${path}._index_prefix` : "";
    found.nameLength = Math.max(found.nameLength, name.length, hiddenName.length);
    if (field.time_series_dimension === true) found.dimensions++;
    return membersOf(field.fields).reduce((sum, member) => sum + countLeaf(...member, path), 1 + hidden);
  }

  /** `holder` is the path of the nearest nested object, or the root's, which is empty. */
  function countObject(object: Json, path: string, holder: string): Subtree {
    // A derived field with a dotted name is stored in the object that the name leads to.
    const computed = [...membersOf(object.runtime), ...membersOf(object.derived)];
    const members = membersOf(object.properties);
    const subtree: Subtree = {
      path,
      fields: computed.length,
      keys: members.length,
      hasNested: object.type === "nested",
      children: [],
    };
    for (const [name, field] of members) {
      if (!isObjectField(field)) {
        subtree.fields += countLeaf(name, field, path);
        continue;
      }
      const inner = pathOf(path, name);
      const nested = field.type === "nested";
      found.nameLength = Math.max(found.nameLength, name.length);
      found.depth = Math.max(found.depth, inner.split(".").length + 1);
      if (nested) {
        found.nestedFields++;
        nestedParents.add(holder);
      }
      const child = countObject(field, inner, nested ? inner : holder);
      subtree.children.push(child);
      subtree.fields += 1 + child.fields;
      subtree.hasNested ||= child.hasNested;
    }
    return subtree;
  }

  const root = countObject(mapping, "", "");
  return {
    ...found,
    fields: root.fields,
    nestedParents: nestedParents.size,
    largestObjects: largestObjects(root),
  };
}
