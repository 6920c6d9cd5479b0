import { OWN_PREFIX } from "../engine-sidecar/contract/analysis-rewrite.ts";
import type { Reshape } from "../engine-sidecar/contract/reshape.ts";
import { isObject, isSameJson } from "./exact-json.ts";
import type { SettingsAndMapping } from "./index-merging.ts";
import type { FlatSettings } from "./index-settings.ts";
import { dynamicTemplatesOf } from "./mapping-outline.ts";
import { isObjectField, membersOf, type Json } from "./mapping-tree.ts";
import { givenFields, isOnlyAPath, setsOnlyDynamic } from "./reshape.ts";

// After a revert, an index maps what the reverted request had changed as it did before. It also has whatever else the other
// index has gained since, because applications count on the fields that they have added.

const SEARCH_ANALYZERS = ["search_analyzer", "search_quote_analyzer"];
const ANALYZERS = ["analyzer", ...SEARCH_ANALYZERS, "normalizer", "similarity"];

/** The engine adds to these what an update gives, and takes nothing away. */
const MERGED = ["runtime", "derived"];

const without = (object: Json, keys: string[]): Json =>
  Object.fromEntries(Object.entries(object).filter(([key]) => !keys.includes(key)));

/** `change` gives `undefined` to take the field out. An object that only led to it goes too. */
function withChangedField(object: Json, path: string[], change: (field: Json) => Json | undefined): Json {
  const members = new Map(membersOf(object.properties));
  const [first = "", ...rest] = path;
  // Where objects are turned off, a name keeps its dots.
  const isFlat = members.has(path.join("."));
  const name = isFlat ? path.join(".") : first;
  const field = members.get(name);
  if (!field) return object;
  const changed = isFlat ? change(field) : withChangedField(field, rest, change);
  const isGone = !changed || (!isFlat && isOnlyAPath(changed) && membersOf(changed.properties).length === 0);
  if (isGone) members.delete(name);
  else members.set(name, changed);
  return { ...object, properties: Object.fromEntries(members) };
}

/** A policy's token limits name analyzers that only their own index has. */
function withoutOwnAnalyzers(part: Json): Json {
  const isOwn = (key: string, value: unknown): boolean =>
    SEARCH_ANALYZERS.includes(key) && typeof value === "string" && value.startsWith(OWN_PREFIX);
  const kept = Object.entries(part).filter(([key, value]) => !isOwn(key, value));
  return Object.fromEntries(kept.map(([key, value]) => [key, isObject(value) ? withoutOwnAnalyzers(value) : value]));
}

function withoutTokenLimits(mapping: Json): Json {
  const templates = dynamicTemplatesOf(mapping)
    .filter(([name]) => !name.startsWith(OWN_PREFIX))
    .map(([name, template]) => ({ [name]: withoutOwnAnalyzers(template) }));
  const rest = withoutOwnAnalyzers(without(mapping, ["dynamic_templates"]));
  return templates.length > 0 ? { ...rest, dynamic_templates: templates } : rest;
}

/** The mapping without the parts in which the two indices of a revert are meant to differ. */
export function sharedMapping(mapping: Json, { patch = {} }: Reshape): Json {
  let shared = without(withoutTokenLimits(mapping), Object.keys(without(patch, ["properties"])));
  for (const [path, given] of givenFields(patch))
    shared = withChangedField(shared, path, (field) =>
      setsOnlyDynamic(given) ? without(field, ["dynamic"]) : undefined,
    );
  return shared;
}

/** The start of the settings that define what a field names by this key. */
function definitionOf(key: string, name: string): string {
  if (key === "similarity") return `index.similarity.${name}.`;
  return `index.analysis.${key === "normalizer" ? key : "analyzer"}.${name}.`;
}

/** A field that was added since may name an analyzer that only the index in use defines. The old index then uses its default. */
function withKnownAnalyzers(part: unknown, present: FlatSettings, old: FlatSettings): unknown {
  if (Array.isArray(part)) return part.map((item) => withKnownAnalyzers(item, present, old));
  if (!isObject(part)) return part;
  const defines = (settings: FlatSettings, start: string): boolean =>
    Object.keys(settings).some((key) => key.startsWith(start));
  const unknown = ANALYZERS.filter((key) => {
    const name = part[key];
    return (
      typeof name === "string" && defines(present, definitionOf(key, name)) && !defines(old, definitionOf(key, name))
    );
  });
  // The engine takes no search analyzer without an analyzer.
  const known = without(part, unknown.includes("analyzer") ? [...unknown, ...SEARCH_ANALYZERS] : unknown);
  return Object.fromEntries(
    Object.entries(known).map(([key, value]) => [key, withKnownAnalyzers(value, present, old)]),
  );
}

/** A field that the index has already keeps its analyzers, and so do its multi-fields. */
function withAnalyzersOf(real: Json, wanted: Json): Json {
  const analyzers = Object.entries(real).filter(([key]) => ANALYZERS.includes(key));
  const field: Json = { ...without(wanted, ANALYZERS), ...Object.fromEntries(analyzers) };
  const realFields = new Map(membersOf(real.fields));
  const fields = membersOf(wanted.fields).map(([name, inner]): [string, Json] => {
    const realInner = realFields.get(name);
    return [name, realInner ? withAnalyzersOf(realInner, inner) : inner];
  });
  const all = new Map([...realFields, ...fields]);
  return all.size > 0 ? { ...field, fields: Object.fromEntries(all) } : field;
}

/** An update of a mapping, with the dotted paths of what it changes. */
export interface MappingUpdate {
  update: Json;
  paths: string[];
}

function updateOfField(wanted: Json, real: Json | undefined, path: string): MappingUpdate {
  if (real && isObjectField(real) && isObjectField(wanted)) {
    const { update, paths } = updateOfObject(wanted, real, `${path}.`);
    // An object repeats its other attributes, or a nested one would clash.
    return { update: { ...without(real, ["properties"]), ...update }, paths };
  }
  const update = real ? withAnalyzersOf(real, wanted) : wanted;
  return { update, paths: isSameJson(update, real) ? [] : [path] };
}

function hasAttribute(real: Json, key: string, wanted: unknown): boolean {
  const found = real[key];
  return isSameJson(
    MERGED.includes(key) && isObject(found) && isObject(wanted) ? { ...found, ...wanted } : wanted,
    found,
  );
}

function updateOfObject(wanted: Json, real: Json, prefix: string): MappingUpdate {
  const attributes = Object.entries(without(wanted, ["properties"])).filter(
    ([key, value]) => !hasAttribute(real, key, value) && !(key === "type" && value === "object"),
  );
  const realMembers = new Map(membersOf(real.properties));
  const members = membersOf(wanted.properties)
    .map(([name, field]) => ({ name, ...updateOfField(field, realMembers.get(name), `${prefix}${name}`) }))
    .filter(({ paths }) => paths.length > 0);
  const properties = Object.fromEntries(members.map(({ name, update }) => [name, update]));
  return {
    update: { ...Object.fromEntries(attributes), properties },
    paths: [...attributes.map(([key]) => `${prefix}${key}`), ...members.flatMap(({ paths }) => paths)],
  };
}

/** What the old index's mapping lacks of the present one's, but for the parts that `reshape` has changed. It names nothing else. */
export function updateForRevert(present: SettingsAndMapping, old: SettingsAndMapping, reshape: Reshape): MappingUpdate {
  const { mapping } = old;
  const wanted = withKnownAnalyzers(sharedMapping(present.mapping, reshape), present.settings, old.settings) as Json;
  const real = { ...mapping, dynamic_templates: withoutTokenLimits(mapping).dynamic_templates };
  const { update, paths } = updateOfObject(wanted, real, "");
  return { update: mapping.subobjects === undefined ? update : { subobjects: mapping.subobjects, ...update }, paths };
}
