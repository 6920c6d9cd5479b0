import { z } from "zod";
import { settingValue } from "./indices.ts";

/** Starts the name of each analyzer, filter and dynamic template of ours. Stored in indices, hence the version. */
export const OWN_PREFIX = "shardwright_v1_";

/** The dynamic template that gives new string fields their search analyzer. */
export const STRINGS_TEMPLATE = `${OWN_PREFIX}strings`;

/** Flat `index.analysis.*` settings. */
const analysisSettings = z.record(z.string(), settingValue);
export type AnalysisSettings = z.infer<typeof analysisSettings>;

/** `null` removes a key. */
export const analysisPatch = z.record(z.string().regex(/^index\.analysis\.[^*]+$/), settingValue.nullable());

/** One way in which fields or dynamic templates use analyzers. A thousand fields that are alike make one usage. */
const usage = z.object({
  type: z.string(),
  analyzer: z.string().optional(),
  search: z.string().optional(),
  quote: z.string().optional(),
  /** Whether the field also indexes pairs or triples of words. */
  shingles: z.literal(true).optional(),
});
export type Usage = z.infer<typeof usage>;

/** All that the compiler needs to know of a mapping. */
export const mappingOutline = z.object({
  usages: z.array(usage),
  /** Our dynamic template, if it is there. */
  strings: z.object({ search: z.string(), last: z.boolean() }).optional(),
  /** Whether a dynamic template for all strings would change which fields get mapped, or as what. */
  refusesStrings: z.boolean(),
});
export type MappingOutline = z.infer<typeof mappingOutline>;

export const analysisOutline = z.object({ settings: analysisSettings, mapping: mappingOutline });
export type AnalysisOutline = z.infer<typeof analysisOutline>;

/** The only changes that a mapping gets: each is to search-time analysis. */
export const mappingEdit = z.object({
  /** Gives every field of a usage these search analyzers. */
  pins: z.array(z.object({ usage, search: z.string().optional(), quote: z.string().optional() })),
  /** Puts our dynamic template last, with this search analyzer. `null` takes it out. */
  strings: z.string().nullable().optional(),
});
export type MappingEdit = z.infer<typeof mappingEdit>;

export const MARKER_INFIX = "-shardwright-reopen-";

/**
 * An alias that says "we closed this index". It is added before the close and removed after the open, so whoever
 * finds it can finish. It starts with the index's name, which is what a role's index patterns cover.
 */
export function reopenMarker({ name, uuid }: { name: string; uuid: string }): string {
  const suffix = `${MARKER_INFIX}${uuid.toLowerCase()}`;
  const characters = Array.from(name);
  while (Buffer.byteLength(characters.join("") + suffix) > 255) characters.pop();
  return characters.join("") + suffix;
}
