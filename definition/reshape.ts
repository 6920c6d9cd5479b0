import type { Reshape } from "../engine-sidecar/contract/reshape.ts";
import { isObject, isSameJson } from "./exact-json.ts";
import { editMapping } from "./mapping-outline.ts";
import { isObjectField, membersOf, withEachDynamic, type Json } from "./mapping-tree.ts";

/** An entry with nothing but `properties` only leads to the fields inside it. */
export const isOnlyAPath = (field: Json): boolean => Object.keys(field).join() === "properties";

/** An entry with nothing but `dynamic` sets that, and keeps the object's fields. The engine would take it for no field at all. */
export const setsOnlyDynamic = (field: Json): boolean => Object.keys(field).join() === "dynamic";

/** Each field that the patch gives, with its path. A dotted name is a path too. */
export function givenFields(patch: Json, at: string[] = []): [path: string[], field: Json][] {
  return membersOf(patch.properties).flatMap(([name, field]): [string[], Json][] => {
    const path = [...at, ...name.split(".")];
    return isOnlyAPath(field) ? givenFields(field, path) : [[path, field]];
  });
}

function laidOver(old: Json | undefined, field: Json): Json {
  return setsOnlyDynamic(field) ? { ...(old ?? { type: "object" }), ...field } : field;
}

function withField(object: Json, path: string[], field: Json): Json {
  const [name = "", ...rest] = path;
  const members = new Map(membersOf(object.properties));
  // Where objects are turned off, a name keeps its dots.
  const isFlat = members.has(path.join(".")) || rest.length === 0;
  if (isFlat) members.set(path.join("."), laidOver(members.get(path.join(".")), field));
  else members.set(name, withField(members.get(name) ?? {}, rest, field));
  return { ...object, properties: Object.fromEntries(members) };
}

/** The engine writes `dynamic` as text, however it was given. */
function withTextualDynamic(mapping: Json): Json {
  return withEachDynamic(mapping, (dynamic) => (typeof dynamic === "boolean" ? String(dynamic) : dynamic));
}

/** The mapping with `patch` laid over it, and then `edit` applied. Each field of the patch replaces the old one whole, unless it only sets `dynamic`. */
export function reshapedMapping(mapping: Json, { patch = {}, edit }: Reshape = {}): Json {
  const { properties, ...root } = withTextualDynamic(patch);
  let patched = { ...mapping, ...root };
  for (const [path, field] of givenFields({ properties })) patched = withField(patched, path, field);
  return edit ? { ...patched, ...editMapping(patched, edit, true) } : patched;
}

/** The fields that the patch replaces, as a query names them. */
export const patchedFields = ({ patch = {} }: Reshape = {}): string[] =>
  givenFields(patch)
    .filter(([, field]) => !setsOnlyDynamic(field))
    .map(([path]) => path.join("."));

export const isWithin = (name: string, outer: string): boolean => name === outer || name.startsWith(`${outer}.`);

/** Why the patch can't be laid over the mapping. What it says of a single field is for the engine to judge. */
export function patchProblem(patch: Json, mapping: Json): string | undefined {
  const fixed = ["_source", "_routing"].find((key) => key in patch);
  if (fixed) return `can't hold ${fixed}, which decides how documents are stored or found`;
  const { properties = {} } = patch;
  if (!isObject(properties)) return "must have an object as its properties";
  for (const [name, field] of Object.entries(properties)) {
    if (!isObject(field)) return `must give an object for the field ${JSON.stringify(name)}`;
    const [first = "", ...rest] = name.split(".");
    const members = new Map(membersOf(mapping.properties));
    const inner = rest.length > 0 && !members.has(name) ? { properties: { [rest.join(".")]: field } } : field;
    if (setsOnlyDynamic(inner) && !isObjectField(members.get(name) ?? {}))
      return `sets dynamic on ${JSON.stringify(name)}, which is no object`;
    if (!isOnlyAPath(inner)) continue;
    const old = members.get(first) ?? {};
    const problem = isObjectField(old)
      ? patchProblem(inner, old)
      : `names fields inside ${JSON.stringify(first)}, which is no object. To make it one, give it a type`;
    if (problem) return problem;
  }
  return undefined;
}

/** The engine writes these out or not, depending on whether an object has fields. */
const isImplied = (key: string, value: unknown): boolean =>
  (key === "type" && value === "object") || (key === "properties" && isSameJson(value, {}));

function differences(expected: unknown, real: unknown, at: string[]): string[] {
  if (!isObject(expected) || !isObject(real)) return isSameJson(expected, real) ? [] : [at.join(".")];
  const stated = (object: Json): Map<string, unknown> =>
    new Map(Object.entries(object).filter(([key, value]) => !isImplied(key, value)));
  const ours = stated(expected);
  const theirs = stated(real);
  return [...new Set([...ours.keys(), ...theirs.keys()])].flatMap((key) =>
    ours.has(key) && theirs.has(key)
      ? differences(ours.get(key), theirs.get(key), [...at, key])
      : [[...at, key].join(".")],
  );
}

/** The dotted paths at which the real mapping is not the expected one. The engine words what was asked for in its own way. */
export function mappingDifferences(expected: Json, real: Json, { patch = {}, edit }: Reshape = {}): string[] {
  const asked = [
    ...Object.keys(patch).filter((key) => key !== "properties"),
    ...givenFields(patch).flatMap(([path, field]) => {
      const part = setsOnlyDynamic(field) ? ".dynamic" : "";
      return [`properties.${path.join(".properties.")}${part}`, `properties.${path.join(".")}${part}`];
    }),
  ];
  return differences(expected, real, []).filter(
    (path) =>
      !asked.some((outer) => isWithin(path, outer)) && !(edit && /(^dynamic_templates|[._]analyzer)$/.test(path)),
  );
}
