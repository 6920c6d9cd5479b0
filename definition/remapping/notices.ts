import type { Json } from "../mapping-tree.ts";
import { fieldChanges, isDisabled, isFlat, mapsNewKeys, type Field, type FieldChange } from "./field-changes.ts";
import {
  COMPARED_AS_TEXT,
  effectsOfType,
  FLAT_QUERY_LIMITS,
  isDate,
  isFullText,
  isNumber,
  MATCHED_WHOLE,
  NO_LONGER_NESTED,
  refusedWhenFlat,
  type EngineName,
} from "./type-effects.ts";

const MOST_NAMES = 5;

/** Fields that have the same effect share one sentence. */
interface Effect {
  field: string;
  effect: string;
}

const nameOf = ({ name }: Field): string => name || "the root object";

function naming(names: string[]): string {
  const others = names.length - MOST_NAMES;
  const first = names.slice(0, MOST_NAMES).join(", ");
  return others > 0 ? `${first} and ${others} more` : first;
}

function ofFlattening(before: Field, after: Field, engine: EngineName): string[] {
  const refused = refusedWhenFlat(after, engine);
  if (!before.isObject) refused.push("a plain value in place of an object");
  return [
    `as one ${after.type} field, it refuses a document with ${refused.join(", or with ")}`,
    `every value inside becomes an exact string, and ${FLAT_QUERY_LIMITS[engine]}`,
  ];
}

/** Of a field that has become a key of a flat one. */
function ofKey(field: Field): string | undefined {
  if (field.isMultiField)
    return "the multi-field vanishes, so a search by it finds nothing and must_not finds everything";
  if (field.type === "nested") return NO_LONGER_NESTED;
  if (isNumber(field) || isDate(field)) return COMPARED_AS_TEXT;
  if (isFullText(field)) return MATCHED_WHOLE;
  const isExactAlready = field.type === "keyword" && field.parameters.normalizer === undefined;
  return field.isObject || isExactAlready
    ? undefined
    : `values match only as they were spelt, and not as ${field.type}`;
}

function ofRemoval(field: Field, holder: Field): string | undefined {
  if (isFlat(holder)) return ofKey(field);
  if (field.type === "nested") return NO_LONGER_NESTED;
  if (field.isObject) return undefined;
  if (mapsNewKeys(holder)) return "the mapping is dropped, and the engine guesses a new one from the first value";
  if (holder.isObject && !isDisabled(holder) && holder.dynamic.startsWith("strict"))
    return "the mapping is dropped under dynamic: strict, so searches find nothing, and writing or updating a document that has a value is refused";
  return "the mapping is dropped, so searches and aggregations find nothing and sorts fail, although _source keeps the values";
}

function ofDynamic(object: Field): string {
  if (mapsNewKeys(object)) return `under dynamic: ${object.dynamic}, each new key becomes a field`;
  return object.dynamic.startsWith("strict")
    ? `under dynamic: ${object.dynamic}, a document with a new key is refused`
    : `under dynamic: ${object.dynamic}, a new key is stored in _source, but can't be searched`;
}

function ofParameter(after: Field, parameter: string): string {
  const isOff = String(after.parameters[parameter]) === "false";
  if (parameter === "dynamic") return ofDynamic(after);
  if (parameter === "enabled" && isOff) return "under enabled: false, nothing inside can be searched";
  if (parameter === "index" && isOff)
    return "under index: false, a search fails, or is slow where it can read doc values";
  if (parameter === "doc_values" && isOff) return "under doc_values: false, sorts, aggregations and scripts fail";
  if (parameter === "ignore_above" && after.type === "keyword" && after.parameters.ignore_above === undefined)
    return "without ignore_above, long values are found too, and a document with one of more than 32,766 bytes is refused";
  return `${parameter} changes, and with it which documents are taken or found`;
}

function effectsOf(change: FieldChange, engine: EngineName): string[] {
  if (change.kind === "Removed") {
    const effect = ofRemoval(change.before, change.holder);
    return effect === undefined ? [] : [effect];
  }
  const { after } = change;
  if (change.kind === "Added")
    return after.isObject
      ? []
      : ["the mapping is new, so searches find its values, and one that does not fit is refused"];
  if (change.kind === "Adjusted") return change.parameters.map((parameter) => ofParameter(after, parameter));

  const { before } = change;
  const wasNested = before.type === "nested" && !after.isObject ? [NO_LONGER_NESTED] : [];
  if (isFlat(after)) return [...ofFlattening(before, after, engine), ...wasNested];
  const adjusted = ["index", "doc_values", "enabled"].filter((key) => String(after.parameters[key]) === "false");
  return [
    `the type changes from ${before.type} to ${after.type}, so ${effectsOfType(before, after).join("; ")}`,
    ...wasNested,
    ...adjusted.map((parameter) => ofParameter(after, parameter)),
  ];
}

function sentences(effects: Effect[]): string[] {
  const fieldsByEffect = new Map<string, string[]>();
  for (const { field, effect } of effects) {
    const fields = fieldsByEffect.get(effect) ?? [];
    fields.push(field);
    fieldsByEffect.set(effect, fields);
  }
  return [...fieldsByEffect].map(([effect, fields]) => `For ${naming(fields)}: ${effect}`);
}

/** For each object that loses its fields only so that it gains no more. */
function gentlerCure(changes: FieldChange[]): string[] {
  const stopsGrowth = (holder: Field): boolean => isFlat(holder) || (holder.isObject && !mapsNewKeys(holder));
  const holders = changes.flatMap((change) => (change.kind === "Removed" ? [change.holder] : []));
  const objects = [...new Set(holders.filter(stopsGrowth).map(({ name }) => name))].filter((name) => name !== "");
  if (objects.length === 0) return [];
  return [
    `A gentler cure for ${naming(objects)} is dynamic: false, which keeps today's fields and only stores new keys. PUT _mapping sets it without a reindex, and in target.mappings it must be all that is given for the object`,
  ];
}

/** Which fields and which kinds of document behave differently under the new mapping, as sentences without a full stop. */
export function remappingNotices(oldMapping: Json, newMapping: Json, engine: EngineName): string[] {
  const changes = fieldChanges(oldMapping, newMapping);
  const effects = changes.flatMap((change) => {
    const field = nameOf(change.kind === "Added" ? change.after : change.before);
    return effectsOf(change, engine).map((effect) => ({ field, effect }));
  });
  return [...gentlerCure(changes), ...sentences(effects)];
}
