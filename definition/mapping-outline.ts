import {
  STRINGS_TEMPLATE,
  type MappingEdit,
  type MappingOutline,
  type Usage,
} from "../engine-sidecar/contract/analysis-rewrite.ts";
import { isObject } from "./exact-json.ts";
import type { Json } from "./mapping-tree.ts";

const ANALYSED_TYPES = ["text", "match_only_text", "annotated_text", "search_as_you_type", "completion", "token_count"];

/** Under these, a dynamic template for all strings only restates what the engine does anyway. */
const PLAIN_DYNAMIC = ["true", "false", "strict"];

export function objectAt(parent: unknown, key: string): Json {
  const value = isObject(parent) ? parent[key] : undefined;
  return isObject(value) ? value : {};
}

const textOf = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);

function usageOf(field: Json, type = textOf(field.type)): Usage | undefined {
  if (type === undefined || !ANALYSED_TYPES.includes(type)) return undefined;
  const hasShingles = type === "search_as_you_type" || String(field.index_phrases) === "true";
  return {
    type,
    analyzer: textOf(field.analyzer),
    search: textOf(field.search_analyzer),
    quote: textOf(field.search_quote_analyzer),
    shingles: hasShingles ? true : undefined,
  };
}

const keyOf = (usage: Usage): string =>
  JSON.stringify([usage.type, usage.analyzer, usage.search, usage.quote, usage.shingles]);

/** Returns the field as it should be, or `undefined` to leave it. */
type Visit = (field: Json, usage: Usage) => Json | undefined;

/** Visits a field and all below it. If any changed, returns the field with its other properties kept or left out. */
function visitField(field: Json, visit: Visit, whole: boolean, type?: string): Json | undefined {
  const usage = usageOf(field, type);
  let changed = usage ? visit(field, usage) : undefined;
  for (const key of ["properties", "fields"]) {
    const children = objectAt(field, key);
    const edited = Object.entries(children).flatMap(([name, child]) => {
      const result = isObject(child) ? visitField(child, visit, whole) : undefined;
      return result ? [[name, result] as const] : [];
    });
    const kept = whole || key === "fields" ? children : {};
    if (edited.length > 0) changed = { ...(changed ?? field), [key]: { ...kept, ...Object.fromEntries(edited) } };
  }
  return changed;
}

export function dynamicTemplatesOf(mapping: Json): [name: string, template: Json][] {
  const entries: unknown[] = Array.isArray(mapping.dynamic_templates) ? mapping.dynamic_templates : [];
  return entries
    .filter(isObject)
    .flatMap((entry) => Object.keys(entry).map((name): [string, Json] => [name, objectAt(entry, name)]));
}

/** A template that names no type makes text only of strings. One that may also meet numbers can't take an analyzer. */
function visitTemplate(template: Json, visit: Visit): Json {
  const field = objectAt(template, "mapping");
  const untyped = (field.type ?? "{dynamic_type}") === "{dynamic_type}" && isObject(template.mapping);
  const makesText = untyped && (String(template.match_mapping_type) === "string" || field.analyzer !== undefined);
  const mapping = visitField(field, visit, true, makesText ? "text" : undefined);
  return mapping ? { ...template, mapping } : template;
}

function hasPlainDynamic(object: Json): boolean {
  const { dynamic = "true" } = object;
  return (
    PLAIN_DYNAMIC.includes(JSON.stringify(dynamic).replaceAll('"', "")) &&
    Object.values(objectAt(object, "properties")).filter(isObject).every(hasPlainDynamic)
  );
}

export function outlineMapping(mapping: Json): MappingOutline {
  const usages = new Map<string, Usage>();
  const collect: Visit = (_, usage) => {
    usages.set(keyOf(usage), usage);
    return undefined;
  };
  visitField({ properties: mapping.properties }, collect, false);
  const templates = dynamicTemplatesOf(mapping);
  for (const [name, template] of templates) if (name !== STRINGS_TEMPLATE) visitTemplate(template, collect);

  const at = templates.findIndex(([name]) => name === STRINGS_TEMPLATE);
  const search = textOf(objectAt(templates[at]?.[1], "mapping").search_analyzer) ?? "";
  return {
    usages: [...usages].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, usage]) => usage),
    strings: at < 0 ? undefined : { search, last: at === templates.length - 1 },
    refusesStrings: !hasPlainDynamic(mapping),
  };
}

/** What the engine makes of a new string anyway, plus the search analyzer. */
function stringsTemplate(search: string): [string, Json] {
  const fields = { keyword: { type: "keyword", ignore_above: 256 } };
  const mapping = { type: "text", analyzer: "default", search_analyzer: search, fields };
  return [STRINGS_TEMPLATE, { match_mapping_type: "string", mapping }];
}

/**
 * The keys of a mapping that an edit changes. With `whole`, `properties` has every field; without, only those that
 * changed. `dynamic_templates` is always whole, since the engine replaces that list.
 */
export function editMapping(mapping: Json, { pins, strings }: MappingEdit, whole = false): Json {
  const byUsage = new Map(pins.map((pin) => [keyOf(pin.usage), pin]));
  const pin: Visit = (field, usage) => {
    const found = byUsage.get(keyOf(usage));
    if (!found) return undefined;
    const pinned = { ...field };
    if (found.search !== undefined) pinned.search_analyzer = found.search;
    if (found.quote !== undefined) pinned.search_quote_analyzer = found.quote;
    return pinned;
  };
  const before = dynamicTemplatesOf(mapping);
  const templates = before
    .filter(([name]) => name !== STRINGS_TEMPLATE || strings === undefined)
    .map(([name, template]): [string, Json] => [
      name,
      name === STRINGS_TEMPLATE ? template : visitTemplate(template, pin),
    ]);
  if (typeof strings === "string") templates.push(stringsTemplate(strings));
  const changed = strings !== undefined || templates.some(([, template], at) => template !== before[at]?.[1]);
  const edited = { ...visitField({ properties: mapping.properties }, pin, whole) };
  if (changed) edited.dynamic_templates = templates.map(([name, template]) => ({ [name]: template }));
  return edited;
}

export function editsNothing({ pins, strings }: MappingEdit): boolean {
  return pins.length === 0 && strings === undefined;
}
