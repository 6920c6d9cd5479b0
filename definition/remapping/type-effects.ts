import type { EngineInfo } from "../../engine-sidecar/contract/cluster.ts";
import type { Field } from "./field-changes.ts";

// What an application notices when a field has another type, as clauses of a sentence.

export type EngineName = EngineInfo["engine"];

/** The default `depth_limit` of a flattened field. */
export const DEEPEST_FLATTENED = 20;

const WHOLE_NUMBERS = ["byte", "short", "integer", "long", "unsigned_long"];
const FRACTIONS = ["scaled_float", "half_float", "float", "double"];
const STRINGS = ["keyword", "wildcard", "constant_keyword"];

export const isNumber = ({ type }: Field): boolean => WHOLE_NUMBERS.includes(type) || FRACTIONS.includes(type);
export const isDate = ({ type }: Field): boolean => type === "date" || type === "date_nanos";
export const isFullText = ({ type }: Field): boolean => /^(text|match_only_text|search_as_you_type)$/.test(type);
const isString = (field: Field): boolean => isFullText(field) || STRINGS.includes(field.type);

export const COMPARED_AS_TEXT =
  "a range or a sort compares values as text, so that 9 comes after 10, and sum, avg and histograms fail";
export const MATCHED_WHOLE = "a search must give the whole value in its exact case, and no longer finds single words";
export const LONG_VALUE_REFUSED = "a document with a value of more than 32,766 bytes is refused";
export const NO_LONGER_NESTED =
  "a nested query or aggregation fails, and other queries match across the items of a list";

const TYPE_EFFECTS: [applies: (before: Field, after: Field) => boolean, effect: string][] = [
  [(before, after) => before.type === "nested" && after.isObject, NO_LONGER_NESTED],
  [
    (before, after) => before.isObject && after.type === "nested",
    "only a nested query or aggregation finds the fields inside, and a document with more items than index.mapping.nested_objects.limit is refused",
  ],
  [(before, after) => before.isObject && !after.isObject, "a document with an object there may be refused"],
  [(before, after) => !before.isObject && after.isObject, "a document with a plain value there is refused"],
  [(before, after) => isFullText(before) && !isFullText(after) && !after.isObject, MATCHED_WHOLE],
  [
    (before, after) => !isFullText(before) && isFullText(after),
    "values are split into words, so a term query for a whole value can miss it, and sorts and aggregations fail",
  ],
  [(before, after) => (isNumber(before) || isDate(before)) && isString(after), COMPARED_AS_TEXT],
  [(_, after) => after.type === "keyword" && after.parameters.ignore_above === undefined, LONG_VALUE_REFUSED],
  [
    (before, after) => isString(before) && (isNumber(after) || isDate(after)),
    "ranges and sorts go by value and no longer by text, and prefix and wildcard queries fail",
  ],
  [
    (before, after) => FRACTIONS.includes(before.type) && WHOLE_NUMBERS.includes(after.type),
    "searches and aggregations see each number without its fraction",
  ],
  [
    (before, after) => isNumber(before) && FRACTIONS.includes(after.type),
    "searches and aggregations see each number rounded to the new type",
  ],
  [(_, after) => !after.isObject && !isString(after), "a document whose value does not fit the new type is refused"],
];

/** For any new type but a flat one. */
export function effectsOfType(before: Field, after: Field): string[] {
  const effects = TYPE_EFFECTS.filter(([applies]) => applies(before, after)).map(([, effect]) => effect);
  return effects.length > 0 ? effects : ["queries and aggregations follow the new type"];
}

/** The documents that a flat field refuses, although an object takes them. */
export function refusedWhenFlat({ name, parameters }: Field, engine: EngineName): string[] {
  const long = parameters.ignore_above === undefined ? ["a value of more than about 32 kB inside it"] : [];
  if (engine === "OpenSearch") return [...long, `a dotted key that leads into it, as in {"${name}.key": "value"}`];
  const depth = typeof parameters.depth_limit === "number" ? parameters.depth_limit : DEEPEST_FLATTENED;
  return [...long, `objects more than ${depth} deep inside it`];
}

export const FLAT_QUERY_LIMITS: Record<EngineName, string> = {
  OpenSearch: "aggregations on a key fail or give meaningless buckets, and a sort by one can fail",
  Elasticsearch: "a range with only one bound fails, and so do wildcard, regexp and fuzzy queries on a key",
};
