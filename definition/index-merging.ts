import { isObject, isSameJson, stringifyExact } from "./exact-json.ts";
import { categoryOf, inheritedSettings, valueOf, type FlatSettings } from "./index-settings.ts";
import { membersOf, type Json } from "./mapping-tree.ts";

// How several indices become one. Each merge also names its clashes: what would answer differently on the union.

/** Where a mapping holds further fields. */
const BRANCHES = ["properties", "fields", "runtime", "derived"];
/** At the root, these concern only documents yet to come, so the newest index wins. */
const FOR_NEW_DOCUMENTS = [
  "_meta",
  "dynamic",
  "dynamic_templates",
  "dynamic_date_formats",
  "date_detection",
  "numeric_detection",
];

function differingAttributes(older: Json, newer: Json, isRoot: boolean): string[] {
  // The engine writes an object's type only while it has no fields.
  const a: Json = { type: "object", ...older };
  const b: Json = { type: "object", ...newer };
  return Object.keys({ ...a, ...b }).filter(
    (key) => !BRANCHES.includes(key) && !(isRoot && FOR_NEW_DOCUMENTS.includes(key)) && !isSameJson(a[key], b[key]),
  );
}

/** The fields, from this one down, that would give values to the documents of an index that lacks them. */
function computedFields(field: Json, branch: string, at: string[]): string[] {
  const isComputed =
    branch === "fields" || "script" in field || field.type === "alias" || field.type === "constant_keyword";
  return isComputed
    ? [at.join(".")]
    : membersOf(field.properties).flatMap(([name, inner]) => computedFields(inner, "properties", [...at, name]));
}

function mergeField(older: Json, newer: Json, at: string[], clashes: Set<string>): Json {
  for (const key of differingAttributes(older, newer, at.length === 0)) clashes.add(at.join(".") || key);
  const merged = { ...older, ...newer };
  for (const branch of BRANCHES.filter((name) => isObject(merged[name]))) {
    const olderFields = new Map(membersOf(older[branch]));
    const newerFields = new Map(membersOf(newer[branch]));
    const fields = [...new Map([...olderFields, ...newerFields])].map(([name, field]) => {
      const earlier = olderFields.get(name);
      if (earlier && newerFields.has(name)) return [name, mergeField(earlier, field, [...at, name], clashes)] as const;
      for (const computed of computedFields(field, branch, [...at, name])) clashes.add(computed);
      return [name, field] as const;
    });
    merged[branch] = Object.fromEntries(fields);
  }
  return merged;
}

/** The union of the mappings, oldest first. An index that was never written to may have none, and has no say. */
export function mergeMappings(mappings: Json[]): { mapping: Json; clashes: string[] } {
  const clashes = new Set<string>();
  const [first = {}, ...rest] = mappings.filter((mapping) => Object.keys(mapping).length > 0);
  const mapping = rest.reduce(
    (merged, next) => mergeField(merged, "dynamic" in merged ? { dynamic: "true", ...next } : next, [], clashes),
    first,
  );
  return { mapping, clashes: [...clashes] };
}

export interface SettingsAndMapping {
  settings: FlatSettings;
  mapping: Json;
}

const COMPONENT = /^index\.(?:analysis\.[^.]+|similarity)\.([^.]+)(?=\.)/;

/** The settings of each analyzer, filter, similarity and the like, by their common prefix. */
function componentsOf(settings: FlatSettings): Map<string, FlatSettings> {
  const components = new Map<string, FlatSettings>();
  for (const [key, value] of Object.entries(settings)) {
    const prefix = COMPONENT.exec(key)?.[0];
    if (prefix) components.set(prefix, { ...components.get(prefix), [key]: value });
  }
  return components;
}

/** Whether an index that does not define this name goes by it all the same: by default, or as a built-in. */
function reliesOn({ settings, mapping }: SettingsAndMapping, name: string): boolean {
  const named = Object.entries(settings).flatMap(([key, value]) =>
    COMPONENT.test(key) && !key.endsWith(".type") ? String(value).split(/\s*,\s*/) : [],
  );
  const uses = ["analyzer", "normalizer", "similarity"].map((key) => `${key}":${JSON.stringify(name)}`);
  const text = stringifyExact(mapping);
  return /^default(_search(_quoted)?)?$/.test(name) || named.includes(name) || uses.some((use) => text.includes(use));
}

/** The limits on a search, with their defaults. */
const LIMITS = Object.entries({
  max_result_window: 10_000,
  max_rescore_window: 10_000,
  max_inner_result_window: 100,
  max_docvalue_fields_search: 100,
  max_script_fields: 32,
  max_terms_count: 65_536,
  max_regex_length: 1000,
  max_slices_per_scroll: 1024,
  max_ngram_diff: 1,
  max_shingle_diff: 3,
  "highlight.max_analyzed_offset": 1_000_000,
});

/** What the union inherits: the settings of the last index, the analysis of all, and of each limit the most generous. */
export function combinedSettings(indices: readonly { settings: FlatSettings }[]): FlatSettings {
  const newest = inheritedSettings(indices.at(-1)?.settings ?? {});
  const analysis = indices.flatMap(({ settings }) => Object.entries(settings)).filter(([key]) => COMPONENT.test(key));
  // The k-NN plugin turns this on for a new index that does not say otherwise.
  const knn: FlatSettings = newest["index.knn"] === "true" ? { "index.knn.derived_source.enabled": "false" } : {};
  const combined = { ...knn, ...newest, ...Object.fromEntries(analysis) };
  for (const [name, fallback] of LIMITS) {
    const limits = indices.map(({ settings }) => Number(settings[`index.${name}`] ?? fallback));
    const highest = Math.max(...limits);
    if (highest > (limits.at(-1) ?? Infinity)) combined[`index.${name}`] = String(highest);
  }
  return combined;
}

/** The mapping of a reindex's target. A source that passes over fields beyond its limit makes `dynamic` matter. */
export function combinedMapping(indices: readonly SettingsAndMapping[]): Json {
  const passesOver = indices.some(
    ({ settings }) => settings["index.mapping.total_fields.ignore_dynamic_beyond_limit"] === "true",
  );
  const { mapping } = mergeMappings(indices.map((index) => index.mapping));
  return passesOver ? { dynamic: "true", ...mapping } : mapping;
}

/** What two of the indices define so that they would index or find a value differently. */
export function definitionClashes(indices: readonly SettingsAndMapping[]): string[] {
  return [...mergeMappings(indices.map(({ mapping }) => mapping)).clashes, ...settingClashes(indices)];
}

export function settingClashes(indices: readonly SettingsAndMapping[]): string[] {
  const own = indices.map((index) => ({ index, components: componentsOf(index.settings) }));
  const union = new Map(own.flatMap(({ components }) => [...components]));
  const clashing = [...union].filter(([prefix, definition]) =>
    own.some(({ index, components }) =>
      components.has(prefix)
        ? !isSameJson(components.get(prefix), definition)
        : reliesOn(index, prefix.slice(prefix.lastIndexOf(".") + 1)),
    ),
  );
  const unshared = [...new Set(indices.flatMap(({ settings }) => Object.keys(settings)))].filter(
    (key) => categoryOf(key) === "Shared" && new Set(indices.map(({ settings }) => valueOf(settings, key))).size > 1,
  );
  return [...clashing.map(([prefix]) => prefix), ...unshared];
}

/**
 * One definition for each alias of `indexCount` indices. An alias clashes unless all of them have it alike: moved to
 * their union, it would show documents that it did not show before. Only the write flag may differ.
 */
export function mergeAliases(
  found: { alias: string; properties: Json }[],
  indexCount: number,
): { aliases: Map<string, Json>; clashes: string[] } {
  const aliases = new Map<string, Json>();
  const clashes: string[] = [];
  for (const alias of new Set(found.map((entry) => entry.alias))) {
    const all = found.filter((entry) => entry.alias === alias).map((entry) => entry.properties);
    const views = all.map((properties) => ({ ...properties, is_write_index: undefined }));
    if (all.length < indexCount || !views.every((view) => isSameJson(view, views[0]))) clashes.push(alias);
    aliases.set(alias, all.find((properties) => properties.is_write_index === true) ?? all[0] ?? {});
  }
  return { aliases, clashes };
}
