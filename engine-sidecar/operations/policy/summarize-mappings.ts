import { createHash } from "node:crypto";
import { z } from "zod";
import { isObject } from "../../../definition/exact-json.ts";
import { mergeMappings } from "../../../definition/index-merging.ts";
import { leavesOf, type Json, type Leaf } from "../../../definition/mapping-tree.ts";
import { inferredFieldOf, keepsSource } from "../../../definition/stored-source.ts";
import type { EngineInfo } from "../../contract/cluster.ts";
import type { ReplyOf } from "../../contract/operations.ts";
import type { MappingSummary } from "../../contract/policy.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { inBatches, path } from "../../engine/paths.ts";
import { summarizeDynamic } from "./dynamic-mapping.ts";
import { measureMapping } from "./measure-mapping.ts";

const index = z.object({
  settings: z.object({ "index.uuid": z.string() }),
  mappings: z.record(z.string(), z.custom<Record<string, unknown>>(isObject)).default({}),
});
const reply = z.object({ metadata: z.object({ indices: z.record(z.string(), index) }).optional() });

/** Lucene refuses a longer term. */
const LONGEST_TERM = 32_766;

function longestKeyword(leaves: Leaf[]): number {
  return leaves
    .filter(({ field }) => field.type === "keyword")
    .reduce((most, { field }) => Math.max(most, Math.min(Number(field.ignore_above ?? Infinity), LONGEST_TERM)), 0);
}

/** The engine writes a mapping's keys in a fixed order. */
export function summaryOf(mapping: Json, engine: EngineInfo): MappingSummary {
  const text = JSON.stringify(mapping);
  const leaves = leavesOf(mapping);
  return {
    digest: createHash("sha256").update(text).digest("hex").slice(0, 32),
    bytes: Buffer.byteLength(text),
    ...measureMapping(mapping, engine),
    ...summarizeDynamic(mapping),
    longestKeyword: longestKeyword(leaves),
    hasDate: leaves.some(({ field }) => field.type === "date" || field.type === "date_nanos"),
    keepsSource: keepsSource({ mapping, settings: {} }),
    inferredField: inferredFieldOf(mapping),
  };
}

export const summarizeUnion: Handler<"summarizeUnion"> = async (session, { sources }) => {
  const [engine, indices] = await Promise.all([session.detect(), expectIndices(session, sources)]);
  const union = mergeMappings(indices.map(({ mapping }) => mapping));
  return { ...summaryOf(union.mapping, engine), clashes: union.clashes };
};

/** From the cluster state, which no block hides. */
export const summarizeMappings: Handler<"summarizeMappings"> = async (session, { names }) => {
  const engine = await session.detect();
  const summaries: ReplyOf<"summarizeMappings"> = [];
  for (const batch of inBatches(names)) {
    const { metadata } = await session.send({
      path: path`/_cluster/state/metadata/${batch}`,
      query: { flat_settings: true, ignore_unavailable: true, filter_path: "metadata.indices" },
      reply,
    });
    for (const { settings, mappings } of Object.values(metadata?.indices ?? {})) {
      const [mapping = {}] = Object.values(mappings);
      summaries.push({ uuid: settings["index.uuid"], mapping: summaryOf(mapping, engine) });
    }
  }
  return summaries;
};
