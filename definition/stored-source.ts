import { isObject } from "./exact-json.ts";
import { leavesOf, type Json } from "./mapping-tree.ts";

const hasEntries = (list: unknown): boolean => Array.isArray(list) && list.length > 0;
const isDisabled = (mode: unknown): boolean => String(mode).toLowerCase() === "disabled";

/** Whether the settings turn `_source` off, whatever the mapping says. */
export function isSourceDisabled(settings: Record<string, unknown>): boolean {
  return isDisabled(settings["index.mapping.source.mode"]);
}

/** Whether `_source` holds each document whole. */
export function keepsSource({ mapping, settings }: { mapping: Json; settings: Record<string, unknown> }): boolean {
  const { enabled, mode, includes, excludes } = isObject(mapping._source) ? mapping._source : {};
  if (enabled === false || isDisabled(mode) || isSourceDisabled(settings)) return false;
  return !hasEntries(includes) && !hasEntries(excludes);
}

const INFERRED_TYPES: unknown[] = ["semantic_text", "semantic"];

/** The first field that the engine fills by asking a model. It asks again at each copy, which costs money and need not give the same. */
export function inferredFieldOf(mapping: Json): string | undefined {
  return leavesOf(mapping).find(({ field }) => INFERRED_TYPES.includes(field.type))?.name;
}
