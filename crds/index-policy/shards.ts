import { z } from "zod";
import { NOT_ONLINE_WITH_KEEP_NAME, online } from "../shrink-request.ts";
import { duration, size } from "../units.ts";
import { withRule } from "../validation.ts";

const minAge = (fallback: string): z.ZodDefault<z.ZodString> =>
  duration.default(fallback).describe("Leave younger indices alone.");

const verify = z.enum(["Count", "Sample", "Full"]).default("Sample").describe("As in a ShrinkRequest.");

const combination = {
  cutover: z
    .enum(["Retain", "Replace"])
    .default("Retain")
    .describe("As in a ShrinkRequest. Only Replace frees the shards of the sources."),
  verify,
};

/** What a policy's request for one index can say. */
const resize = {
  online: online.optional().describe("As in a ShrinkRequest. With it, an index may still take writes."),
  cutover: z
    .enum(["Retain", "Replace", "KeepName"])
    .default("Retain")
    .describe("As in a ShrinkRequest. Retain does not free the shards of the source."),
  verify,
};

export const shardSizing = z.object({
  minSize: size.default("10GB").describe("An index whose shards are smaller on average is reported."),
  maxSize: size.default("50GB").describe("An index with a larger shard is reported. No shrink makes one."),
  maxDocs: z.int().min(1).default(200_000_000).describe("The same for a shard's documents, nested ones included."),
  maxPerNode: z
    .int()
    .min(1)
    .optional()
    .describe("How many shards of one index a node may hold, replicas included. Absent: not managed."),
  newIndexShards: z.int().min(1).max(1024).optional().describe("With `templates`: the shard count of new indices."),
  rollover: z.boolean().default(false).describe("Roll a write index over once a shard passes `maxSize` or `maxDocs`."),
  historyLimit: z.int().min(0).default(20).describe("How many of this policy's succeeded ShrinkRequests to keep."),
  shrink: withRule(z.object({ minAge: minAge("7d"), ...resize }), NOT_ONLINE_WITH_KEEP_NAME)
    .optional()
    .describe("Create a ShrinkRequest for each oversharded index. Without `online`, it must take no writes."),
  split: withRule(z.object(resize), NOT_ONLINE_WITH_KEEP_NAME)
    .optional()
    .describe(
      "Create a ShrinkRequest with method Split for each index over `maxSize` or `maxDocs` that can't roll over.",
    ),
  forceMerge: z
    .object({ minAge: minAge("7d"), segments: z.int().min(1).default(1).describe("Segments per shard.") })
    .optional()
    .describe("Merge the segments of indices that take no writes."),
  deleteEmpty: z
    .object({ minAge: minAge("30d") })
    .optional()
    .describe("Delete indices that hold no document and take no writes."),
  combine: z
    .object({
      period: z.enum(["Week", "Month", "Year"]).default("Month").describe("Weeks are those of ISO 8601."),
      minAge: minAge("35d"),
      ...combination,
    })
    .optional()
    .describe("Combine small indices with a date in their names into one per period, by Reindex requests."),
});
export type ShardSizing = z.infer<typeof shardSizing>;

const deletion = z.object({
  name: z.string().describe("The index."),
  uuid: z.string().describe("Its UUID."),
  wasBlocked: z.boolean().describe("Whether it had a write block before. If not, one that is found is the policy's."),
});
export type Deletion = z.infer<typeof deletion>;

export const shardsStatus = {
  deleting: z
    .array(deletion)
    .optional()
    .describe("The empty indices that are being deleted, listed before they are blocked."),
};
