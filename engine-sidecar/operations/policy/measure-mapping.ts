import { isAtLeast, type EngineInfo } from "../../contract/cluster.ts";
import type { MappingSummary } from "../../contract/policy.ts";
import { isObject } from "../../contract/exact-json.ts";
import { isObjectField, membersOf, type Json } from "../../contract/mapping-tree.ts";

type Measures = Omit<MappingSummary, "digest" | "bytes" | "grows" | "paused">;

/** An object, with the fields below it. */
interface Subtree {
  path: string;
  fields: number;
  children: Subtree[];
}

const MOST_OBJECTS = 3;
const LONGEST_PATH = 200;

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

/** Goes down for as long as one object holds most of its parent's fields: that one is the place to mend. */
function narrowed(object: Subtree): Subtree {
  const largest = object.children.find((child) => child.fields >= object.fields * 0.8);
  return largest ? narrowed(largest) : object;
}

function largestObjects({ children, fields: total }: Subtree): Measures["largestObjects"] {
  return children
    .map(narrowed)
    .filter(({ fields }) => fields > 1 && fields >= total / 10)
    .sort((a, b) => b.fields - a.fields)
    .slice(0, MOST_OBJECTS)
    .map(({ path, fields }) => ({ path: path.slice(0, LONGEST_PATH), fields }));
}

/** Takes a mapping as the engine stores it, and counts as that engine does when it checks its limits. */
export function measureMapping(mapping: Json, engine: EngineInfo): Measures {
  const withHidden = countsHiddenFields(engine);
  const found = { depth: 1, nestedFields: 0, nameLength: 0, dimensions: 0 };
  const nestedParents = new Set<string>();

  function countLeaf(name: string, field: Json, parent: string): number {
    const [path, hidden] = [pathOf(parent, name), withHidden ? hiddenFields(field) : 0];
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
    const subtree: Subtree = { path, fields: computed.length, children: [] };
    for (const [name, field] of membersOf(object.properties)) {
      if (!isObjectField(field)) {
        subtree.fields += countLeaf(name, field, path);
        continue;
      }
      const [inner, nested] = [pathOf(path, name), field.type === "nested"];
      found.nameLength = Math.max(found.nameLength, name.length);
      found.depth = Math.max(found.depth, inner.split(".").length + 1);
      if (nested) found.nestedFields++;
      if (nested) nestedParents.add(holder);
      const child = countObject(field, inner, nested ? inner : holder);
      subtree.children.push(child);
      subtree.fields += 1 + child.fields;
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
