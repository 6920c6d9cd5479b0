import { z } from "zod";
import { indexPattern } from "./index-names.ts";
import { fieldLimits } from "./index-policy/fields.ts";
import { heapSpec, heapStatus } from "./index-policy/heap.ts";
import { shardSizing, shardsStatus } from "./index-policy/shards.ts";
import { tokensSpec, tokensStatus } from "./index-policy/tokens.ts";
import { AGE_COLUMN, count, READY_COLUMN, STATUS_COLUMN, statusBase, type Kind, type Resource } from "./resource.ts";
import { objectName, withRule } from "./validation.ts";

const patterns = z.array(indexPattern).max(64);

const fields = z.object({
  cluster: withRule(objectName, {
    cel: "self == oldSelf",
    isValid: () => true,
    message: "is immutable, since the policy may have work to undo on its cluster",
  }).describe("A SearchCluster in this namespace."),
  indices: patterns.min(1).describe("Patterns of indices, aliases or data streams. System indices never match."),
  exclude: patterns.optional().describe("An index is left out if its name, an alias or its data stream matches."),
  priority: z
    .int()
    .default(0)
    .describe("Of the policies that match an index, the highest manages it. After a tie, none does."),
  mode: z.enum(["Enforce", "Audit"]).default("Enforce").describe("Audit reports, and changes nothing."),
  suspend: z.boolean().default(false).describe("Change nothing for now. The policy keeps its indices."),
  cleanup: z
    .enum(["Keep", "Restore"])
    .default("Keep")
    .describe(
      "What becomes of a limit once its key is removed, its index leaves the policy, or the policy is deleted. Restore undoes it, unless somebody has changed it since. Either undoes FreezeMappings, and turns dynamic mapping back on.",
    ),
  fields: fieldLimits.optional().describe("Limits on mappings. A key that is absent is not managed."),
  ...tokensSpec,
  ...heapSpec,
  shards: shardSizing.optional().describe("The size that shards should have, and the ways to keep them there."),
});

const spec = withRule(fields, {
  field: "templates",
  message: "must be true for shards.newIndexShards, which reaches new indices through their templates",
  cel: "self.templates || !has(self.shards) || !has(self.shards.newIndexShards)",
  isValid: ({ templates, shards }) => templates || shards?.newIndexShards === undefined,
});

const violation = z.object({
  index: z.string().optional().describe("Absent when it is about the policy as a whole."),
  rule: z.string().describe("The key of the spec, such as `fields.total`."),
  actual: z.number().optional().describe("What was found. Sizes are in bytes."),
  limit: z.number().optional().describe("What is allowed."),
  warning: z.boolean().optional().describe("A warning leaves the policy Compliant."),
  message: z.string().describe("What is wrong, and what would mend it."),
});
export type Violation = z.infer<typeof violation>;

const status = z.object({
  ...statusBase,
  matched: count.optional().describe("How many indices the patterns match."),
  owned: count.optional().describe("How many of them this policy manages."),
  violationCount: count.optional().describe("How many violations there are, warnings included."),
  violations: z.array(violation).optional().describe("The worst 20."),
  ...tokensStatus,
  ...heapStatus,
  ...shardsStatus,
});

export type IndexPolicySpec = z.infer<typeof spec>;
export type IndexPolicyStatus = z.infer<typeof status>;
export type IndexPolicy = Resource<IndexPolicySpec, IndexPolicyStatus>;

export const INDEX_POLICY: Kind<IndexPolicySpec, IndexPolicyStatus> = {
  kind: "IndexPolicy",
  plural: "indexpolicies",
  shortNames: ["ipol"],
  description: "What must be true for a set of indices, now and in future. A section that is absent is not managed.",
  columns: [
    { name: "Cluster", type: "string", jsonPath: ".spec.cluster", priority: 1 },
    { name: "Mode", type: "string", jsonPath: ".spec.mode" },
    { name: "Matched", type: "integer", jsonPath: ".status.matched" },
    { name: "Violations", type: "integer", jsonPath: ".status.violationCount" },
    { name: "Compliant", type: "string", jsonPath: '.status.conditions[?(@.type=="Compliant")].status' },
    READY_COLUMN,
    AGE_COLUMN,
    STATUS_COLUMN,
  ],
  spec,
  status,
};
