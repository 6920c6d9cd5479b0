import { isObject } from "../../engine/exact-json.ts";

export type Json = Record<string, unknown>;

const OBJECT_TYPES: unknown[] = [undefined, "object", "nested", "passthrough"];

/** The members of `properties`, `fields`, `runtime` or `derived`. */
export function membersOf(branch: unknown): [name: string, field: Json][] {
  return Object.entries(isObject(branch) ? branch : {}).filter((entry): entry is [string, Json] => isObject(entry[1]));
}

export function isObjectField(field: Json): boolean {
  return OBJECT_TYPES.includes(field.type);
}
