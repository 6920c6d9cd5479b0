import { isObject } from "./exact-json.ts";

/** The queries that are written as `{ <query>: { <field>: ... } }`. */
const KEYED_BY_FIELD =
  /^(terms?|terms_set|range|prefix|wildcard|regexp|fuzzy|intervals|match|match_(phrase|phrase_prefix|bool_prefix)|span_term|geo_\w+|shape)$/;
/** The parameters whose values are fields. */
const NAMING_FIELDS = ["field", "fields", "default_field"];
const FIELD_IN_QUERY_STRING = /(?:^|[\s(+!-])(?:_exists_:([\w.@-]+)|([\w@][\w.@-]*):)/g;

function fieldsInQueryString(text: unknown): string[] {
  const unquoted = typeof text === "string" ? text.replace(/"[^"]*"/g, "") : "";
  return [...unquoted.matchAll(FIELD_IN_QUERY_STRING)].map(([, existing, compared]) => existing ?? compared ?? "");
}

function fieldsUnder(key: string, value: unknown): string[] {
  if (KEYED_BY_FIELD.test(key) && isObject(value)) return Object.keys(value);
  if (key === "query_string" && isObject(value)) return [...fieldsInQueryString(value.query), ...fieldsIn(value)];
  if (!NAMING_FIELDS.includes(key)) return fieldsIn(value);
  const names: unknown[] = Array.isArray(value) ? value : [value];
  return names.filter((name) => typeof name === "string").map((name) => name.replace(/\^[\d.]+$/, ""));
}

/** The fields that a query is seen to name. A script or a wildcard can read others, so this can refuse a filter, but never clear one. */
export function fieldsIn(query: unknown): string[] {
  if (Array.isArray(query)) return query.flatMap(fieldsIn);
  return isObject(query) ? Object.entries(query).flatMap(([key, value]) => fieldsUnder(key, value)) : [];
}
