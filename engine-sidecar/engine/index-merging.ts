import type { AliasProperties } from "./aliases.ts";
import { canonicalJson, isObject } from "./exact-json.ts";

type Json = Record<string, unknown>;

/** Where a mapping holds further fields. */
const BRANCHES = ["properties", "fields", "runtime", "derived"];
/** At the root, these decide how documents are stored. For the rest, such as `dynamic` and `_meta`, the newest index wins. */
const ROOT_MUST_AGREE = ["_routing", "_source"];

function ownAttributes(field: Json, isRoot: boolean): string {
  const keys = isRoot ? ROOT_MUST_AGREE : Object.keys(field).filter((key) => !BRANCHES.includes(key));
  // The engine writes an object's type only while it has no fields.
  return canonicalJson({ type: "object", ...Object.fromEntries(keys.map((key) => [key, field[key]])) });
}

function mergeField(older: Json, newer: Json, at: string[], clashes: Set<string>): Json {
  if (ownAttributes(older, at.length === 0) !== ownAttributes(newer, at.length === 0))
    clashes.add(at.join(".") || ROOT_MUST_AGREE.join(" or "));
  const merged = { ...older, ...newer };
  for (const branch of BRANCHES) {
    const [olderFields, newerFields] = [older[branch], newer[branch]];
    if (!isObject(olderFields) || !isObject(newerFields)) continue;
    const fields = new Map(Object.entries(olderFields));
    for (const [name, field] of Object.entries(newerFields)) {
      const earlier = fields.get(name);
      fields.set(
        name,
        isObject(earlier) && isObject(field) ? mergeField(earlier, field, [...at, name], clashes) : field,
      );
    }
    merged[branch] = Object.fromEntries(fields);
  }
  return merged;
}

/** The union of the mappings, oldest first, and the fields that two of them define differently. */
export function mergeMappings(mappings: Json[]): { mapping: Json; clashes: string[] } {
  const clashes = new Set<string>();
  const [first = {}, ...rest] = mappings;
  const mapping = rest.reduce((merged, next) => mergeField(merged, next, [], clashes), first);
  return { mapping, clashes: [...clashes] };
}

/** The union of the analysis settings that mappings refer to, and the keys on which the indices disagree. */
export function mergeAnalysis<Value>(all: Record<string, Value>[]): {
  settings: Record<string, Value>;
  clashes: string[];
} {
  const entries = all
    .flatMap((settings) => Object.entries(settings))
    .filter(([key]) => /^index\.(analysis|similarity)\./.test(key));
  const settings = Object.fromEntries(entries);
  const clashes = entries
    .filter(([key, value]) => canonicalJson(settings[key]) !== canonicalJson(value))
    .map(([key]) => key);
  return { settings, clashes: [...new Set(clashes)] };
}

/**
 * One definition for each alias of `indexCount` indices. An alias clashes unless all of them have it alike: moved to
 * their union, it would show documents that it did not show before. Only the write flag may differ.
 */
export function mergeAliases(
  found: { alias: string; properties: AliasProperties }[],
  indexCount: number,
): { aliases: Map<string, AliasProperties>; clashes: string[] } {
  const aliases = new Map<string, AliasProperties>();
  const clashes: string[] = [];
  for (const alias of new Set(found.map((entry) => entry.alias))) {
    const all = found.filter((entry) => entry.alias === alias).map((entry) => entry.properties);
    const views = new Set(all.map((properties) => canonicalJson({ ...properties, is_write_index: undefined })));
    if (all.length < indexCount || views.size > 1) clashes.push(alias);
    aliases.set(alias, all.find((properties) => properties.is_write_index === true) ?? all[0] ?? {});
  }
  return { aliases, clashes };
}
