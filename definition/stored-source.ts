import { z } from "zod";
import { leavesOf, type Json } from "./mapping-tree.ts";

const sourceField = z.object({
  enabled: z.boolean().default(true),
  mode: z.string().optional(),
  includes: z.array(z.string()).default([]),
  excludes: z.array(z.string()).default([]),
});

const isDisabled = (mode: unknown): boolean => String(mode).toLowerCase() === "disabled";

/** Whether the settings turn `_source` off, whatever the mapping says. */
export function isSourceDisabled(settings: Record<string, unknown>): boolean {
  return isDisabled(settings["index.mapping.source.mode"]);
}

/** Whether `_source` holds each document whole. */
export function keepsSource({ mapping, settings }: { mapping: Json; settings: Record<string, unknown> }): boolean {
  const { enabled, mode, includes, excludes } = sourceField.parse(mapping._source ?? {});
  return enabled && !isDisabled(mode) && !isSourceDisabled(settings) && includes.length + excludes.length === 0;
}

const INFERRED_TYPES: unknown[] = ["semantic_text", "semantic"];

/** The first field that the engine fills by asking a model. It asks again at each copy, which costs money and need not give the same. */
export function inferredFieldOf(mapping: Json): string | undefined {
  return leavesOf(mapping).find(({ field }) => INFERRED_TYPES.includes(field.type))?.name;
}
