import { isSameJson } from "../exact-json.ts";
import { isObjectField, membersOf, type Json } from "../mapping-tree.ts";

/** A field, a multi-field or an object. The root is an object with an empty name. */
export interface Field {
  /** As a query names it. */
  name: string;
  type: string;
  /** All that the mapping says of it, but for its type and the fields inside it. */
  parameters: Json;
  isObject: boolean;
  isMultiField: boolean;
  /** What becomes of an unmapped key inside it. An object inherits this. */
  dynamic: string;
}

/** What a new mapping does to one field of the old one, or which field it adds. */
export type FieldChange =
  | { kind: "Added"; after: Field }
  | { kind: "Retyped"; before: Field; after: Field }
  | { kind: "Adjusted"; before: Field; after: Field; parameters: string[] }
  /** `holder` is the innermost field around it that the new mapping still has. */
  | { kind: "Removed"; before: Field; holder: Field };

const FLAT_TYPES = ["flat_object", "flattened"];
const DEFAULTS: Json = { index: true, doc_values: true, enabled: true, store: false };
/** These change no answer. `dynamic` is compared as it is inherited. */
const PASSED_OVER = ["_meta", "meta", "dynamic"];

export const isFlat = ({ type }: Field): boolean => FLAT_TYPES.includes(type);

export const isDisabled = ({ parameters }: Field): boolean => String(parameters.enabled) === "false";

function fieldsFrom(name: string, definition: Json, outer?: Field): Field[] {
  const { type, properties, fields, dynamic, ...parameters } = definition;
  const field: Field = {
    name,
    type: typeof type === "string" ? type : "object",
    parameters,
    isObject: isObjectField(definition),
    isMultiField: outer?.isObject === false,
    dynamic: typeof dynamic === "string" || typeof dynamic === "boolean" ? String(dynamic) : (outer?.dynamic ?? "true"),
  };
  const members = isDisabled(field) ? [] : membersOf(properties ?? fields);
  return [field, ...members.flatMap(([own, inner]) => fieldsFrom(name ? `${name}.${own}` : own, inner, field))];
}

/** A field that is computed at search time hides a mapped one of the same name. */
function fieldsByName({ runtime, derived, ...mapping }: Json): Map<string, Field> {
  const computed = [...membersOf(runtime), ...membersOf(derived)].flatMap(([name, field]) => fieldsFrom(name, field));
  return new Map([...fieldsFrom("", mapping), ...computed].map((field) => [field.name, field]));
}

function holderOf(name: string, fields: Map<string, Field>): Field {
  const outer = name.slice(0, Math.max(0, name.lastIndexOf(".")));
  return fields.get(outer) ?? holderOf(outer, fields);
}

function changedParameters(before: Field, after: Field): string[] {
  const keys = new Set([...Object.keys(before.parameters), ...Object.keys(after.parameters)]);
  const valueIn = ({ parameters }: Field, key: string): unknown => parameters[key] ?? DEFAULTS[key];
  const changed = [...keys].filter(
    (key) => !PASSED_OVER.includes(key) && !isSameJson(valueIn(before, key), valueIn(after, key)),
  );
  return after.isObject && before.dynamic !== after.dynamic ? ["dynamic", ...changed] : changed;
}

function changeTo(before: Field, fields: Map<string, Field>): FieldChange | undefined {
  const after = fields.get(before.name);
  if (!after) return { kind: "Removed", before, holder: holderOf(before.name, fields) };
  if (after.type !== before.type) return { kind: "Retyped", before, after };
  const parameters = changedParameters(before, after);
  return parameters.length > 0 ? { kind: "Adjusted", before, after, parameters } : undefined;
}

/** Every field in which the two mappings differ. */
export function fieldChanges(oldMapping: Json, newMapping: Json): FieldChange[] {
  const oldFields = fieldsByName(oldMapping);
  const newFields = fieldsByName(newMapping);
  const changed = [...oldFields.values()].flatMap((before) => changeTo(before, newFields) ?? []);
  const added = [...newFields.values()].filter(({ name }) => !oldFields.has(name));
  return [...changed, ...added.map((after): FieldChange => ({ kind: "Added", after }))];
}

/** The fields of the old mapping by which a search may find other documents under the new one. */
export function alteredFields(changes: FieldChange[]): string[] {
  return changes.flatMap((change) => {
    const isSameForSearches = change.kind === "Added" || (change.kind === "Adjusted" && change.before.isObject);
    return isSameForSearches ? [] : [change.before.name];
  });
}

/** Whether the engine maps an unknown key inside this field by its first value. */
export const mapsNewKeys = (holder: Field): boolean =>
  holder.isObject && !isDisabled(holder) && !/^(false|strict)/.test(holder.dynamic);

/** The fields by which no search can find a document any more. A flat field still answers for its plain keys. */
export function vanishedFields(changes: FieldChange[]): string[] {
  return changes.flatMap((change) => {
    if (change.kind !== "Removed") return [];
    const { before, holder } = change;
    const mayAnswer = isFlat(holder) ? !before.isMultiField : mapsNewKeys(holder);
    return mayAnswer ? [] : [before.name];
  });
}
