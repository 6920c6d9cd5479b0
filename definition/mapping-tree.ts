import { isObject } from "./exact-json.ts";

export type Json = Record<string, unknown>;

const OBJECT_TYPES: unknown[] = [undefined, "object", "nested", "passthrough"];

/** The members of `properties`, `fields`, `runtime` or `derived`. */
export function membersOf(branch: unknown): [name: string, field: Json][] {
  return Object.entries(isObject(branch) ? branch : {}).filter((entry): entry is [string, Json] => isObject(entry[1]));
}

export function isObjectField(field: Json): boolean {
  return OBJECT_TYPES.includes(field.type);
}

export interface Leaf {
  /** As a query names it. */
  name: string;
  field: Json;
  /** The innermost nested object that holds it. */
  nested?: string;
}

/** Every field that holds values, multi-fields too. */
export function leavesOf(object: Json, prefix = "", nested?: string): Leaf[] {
  return membersOf(object.properties ?? object.fields).flatMap(([own, field]) => {
    const name = `${prefix}${own}`;
    const inner = leavesOf(field, `${name}.`, field.type === "nested" ? name : nested);
    return isObjectField(field) ? inner : [{ name, field, nested }, ...inner];
  });
}

/** An object's own `dynamic`. The root's path is empty. */
export interface DynamicChoice {
  path: string[];
  dynamic: string;
}

/** Each `dynamic` that the mapping spells out. */
export function dynamicChoices(object: Json, at: string[] = []): DynamicChoice[] {
  const inner = membersOf(object.properties)
    .filter(([, field]) => isObjectField(field))
    .flatMap(([name, field]) => dynamicChoices(field, [...at, name]));
  return typeof object.dynamic === "string" ? [{ path: at, dynamic: object.dynamic }, ...inner] : inner;
}

/** The mapping with each `dynamic` that it spells out, at any depth, replaced by what `change` makes of it. */
export function withEachDynamic(object: Json, change: (dynamic: unknown) => unknown): Json {
  const changed = { ...object };
  if (object.dynamic !== undefined) changed.dynamic = change(object.dynamic);
  const members = membersOf(object.properties).map(([name, field]) => [name, withEachDynamic(field, change)] as const);
  if (members.length > 0) changed.properties = Object.fromEntries(members);
  return changed;
}

/** The mapping with each `dynamic` that it spells out turned off. */
export function withDynamicOff(mapping: Json): Json {
  return withEachDynamic(mapping, (dynamic) => (typeof dynamic === "string" ? "false" : dynamic));
}

/** The part of a mapping update that makes these choices. An object repeats its other attributes, or a nested one would clash. */
export function dynamicUpdate(object: Json, choices: DynamicChoice[], depth = 0): Json {
  const { properties, ...attributes } = object;
  const own = choices.find((choice) => choice.path.length === depth);
  const inner = membersOf(properties).flatMap(([name, field]) => {
    const below = choices.filter((choice) => choice.path[depth] === name);
    return below.length > 0 ? [[name, dynamicUpdate(field, below, depth + 1)] as const] : [];
  });
  const update: Json = depth > 0 ? attributes : { subobjects: attributes.subobjects };
  if (own) update.dynamic = own.dynamic;
  return { ...update, properties: Object.fromEntries(inner) };
}
