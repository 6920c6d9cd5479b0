import { z } from "zod";
import type { IndexMetadata } from "./index-metadata.ts";

const sourceField = z.object({
  enabled: z.boolean().default(true),
  mode: z.string().optional(),
  includes: z.array(z.string()).default([]),
  excludes: z.array(z.string()).default([]),
});

/** Whether `_source` holds each document whole. */
export function keepsSource({ mapping, settings }: Pick<IndexMetadata, "mapping" | "settings">): boolean {
  const { enabled, mode, includes, excludes } = sourceField.parse(mapping._source ?? {});
  const modes = [mode, settings["index.mapping.source.mode"]].map((value) => String(value).toLowerCase());
  return enabled && !modes.includes("disabled") && includes.length + excludes.length === 0;
}
