import { z } from "zod";
import { indexName, indexPattern } from "./index-names.ts";
import { AGE_COLUMN, READY_COLUMN, STATUS_COLUMN, type Kind, type Resource } from "./resource.ts";
import { shrinkStatus, type ShrinkStatus } from "./shrink-status.ts";
import { throttle } from "./throttle.ts";
import { duration, positiveDuration, size, toMilliseconds } from "./units.ts";
import { fixedFields, freeForm, immutableExcept, objectName, withChangeRule, withRule } from "./validation.ts";

const alias = z.object({
  filter: freeForm.optional().describe("A query that limits what the alias shows."),
  routing: z.string().optional().describe("Routing for both writes and searches."),
  index_routing: z.string().optional().describe("Routing for writes."),
  search_routing: z.string().optional().describe("Routing for searches."),
  is_write_index: z.boolean().optional().describe("Whether writes through the alias go to the target."),
  is_hidden: z.boolean().optional().describe("Whether wildcards pass the alias over."),
});

export const WRITE_MODES = ["Refuse", "Wait"] as const;

export const DEFAULT_MAX_MISSED_PAUSES = 10;

const onlineFields = z.object({
  maxPause: positiveDuration
    .default("5s")
    .describe("The longest that writes are refused, or wait, at a time. At most 30s."),
  maxMissedPauses: z
    .int()
    .min(1)
    .max(1000)
    .optional()
    .describe(
      `Roll back and fail once so many pauses have held writers up in vain. Absent: ${DEFAULT_MAX_MISSED_PAUSES}.`,
    ),
  repository: z
    .string()
    .min(1)
    .max(255)
    .optional()
    .describe("A snapshot repository through which the seed is taken. Absent: it is cloned, in a pause of its own."),
  writes: z
    .enum(WRITE_MODES)
    .optional()
    .describe(
      "What becomes of a write at the switch. Refuse answers it with HTTP 403. Wait holds it until the target is complete, if it comes through an alias. Absent: Refuse.",
    ),
});

const WAIT_NEEDS_REPOSITORY =
  "Wait needs online.repository, because without a snapshot writes are refused while the seed is taken";

const canTakeSeed = ({ writes, repository }: z.infer<typeof onlineFields>): boolean =>
  writes !== "Wait" || repository !== undefined;

/** As a policy has it. A request has the same rule among its own, since a revert takes no seed. */
export const online = withRule(onlineFields, {
  field: "writes",
  message: WAIT_NEEDS_REPOSITORY,
  cel: "!has(self.writes) || self.writes != 'Wait' || has(self.repository)",
  isValid: canTakeSeed,
});

const target = z.object({
  name: indexName
    .optional()
    .describe(
      "Default: `<index>-shrunk`, or for a split `<index>-split`. Of a pattern, the `*` is left out. An index that can roll over, and a backing index on OpenSearch, get one more zero before their number instead.",
    ),
  replicas: z.int().min(0).max(1000).optional().describe("Default: as the source."),
  writable: z.boolean().optional().describe("Default: as the source was before the request."),
  settings: freeForm.optional().describe("Index settings, over those that the target inherits from the source."),
  mappings: freeForm
    .optional()
    .describe(
      "With method Reindex: a patch over the source's mapping. A field that it gives replaces the old one whole, but an object for which it gives only `dynamic` keeps its fields.",
    ),
  aliases: z
    .record(z.string(), alias)
    .optional()
    .describe(
      "Added at cut-over, beside those of the source. Each is written as the engine takes it. One that the source has must go on showing the same documents.",
    ),
  forceMergeSegments: z
    .int()
    .min(1)
    .optional()
    .describe("Merge each shard down to this many segments, before replicas are copied."),
});

/** The methods that make a new index. */
export const METHODS = ["Shrink", "Split", "Clone", "Reindex"] as const;
export const VERIFY_LEVELS = ["Count", "Sample", "Full"] as const;
export const SWITCHES = ["Automatic", "Manual"] as const;
export const CUTOVERS = ["Retain", "Replace", "KeepName", "None"] as const;

const fields = z.object({
  cluster: objectName.describe("A SearchCluster in this namespace."),
  index: indexPattern.describe(
    "One index, or an alias of one index. With method Reindex also a pattern: `logs-2026.10.*`.",
  ),
  sources: z
    .array(indexName)
    .min(1)
    .max(400)
    .optional()
    .describe("With method Reindex: only these of the indices that `index` matches."),
  method: z
    .enum([...METHODS, "Revert"])
    .default("Shrink")
    .describe(
      "Shrink needs a factor of the shard count, and Split a multiple. Clone keeps the count. Reindex is slow, but takes any count and many sources. Revert takes another request back.",
    ),
  reverts: objectName
    .optional()
    .describe("With method Revert: the ShrinkRequest to whose retained source the index returns."),
  shards: z
    .int()
    .min(1)
    .max(1024)
    .optional()
    .describe(
      "The target's shard count. Without this or `maxShardSize`: the fewest shards within 50GB and 200 million documents each.",
    ),
  maxShardSize: size.optional().describe("Take the fewest shards that stay within this size."),
  node: z
    .object({
      names: z.array(z.string().min(1)).min(1).optional().describe("The node must have one of these names."),
      attributes: z.record(z.string(), z.string()).optional().describe("The node must have all of these attributes."),
    })
    .optional()
    .describe("With method Shrink: narrows the nodes to which the shards may move. Absent: any node."),
  target: target.optional().describe("The index to make."),
  online: onlineFields
    .optional()
    .describe("Keep the source writable while the target is made. Absent: block it until the switch."),
  verify: z
    .enum(VERIFY_LEVELS)
    .default("Sample")
    .describe(
      "Count compares settings, mappings and documents per shard. Sample also compares random documents and what searches find of them, and Full every document.",
    ),
  cutover: z
    .enum(CUTOVERS)
    .default("Retain")
    .describe(
      "Retain moves the aliases and keeps the source, hidden and read-only. Replace then deletes it and makes its name an alias. KeepName then clones the target to that name. None leaves it as found.",
    ),
  retainFor: duration
    .optional()
    .describe("With Retain: finish as Replace this long after the switch (`0s`: now). Absent: keep the source."),
  oldNames: z
    .enum(["Exact", "BestEffort"])
    .optional()
    .describe(
      "With several sources, if their names can't each be kept to their own documents: Exact fails before any change, and BestEffort goes on with a notice. Absent: BestEffort.",
    ),
  switch: z
    .enum(SWITCHES)
    .optional()
    .describe(
      "Manual waits, once the target is built and verified, until this is changed to Automatic. Absent: Automatic.",
    ),
  throttle: throttle.optional().describe("Limits the load on the cluster. Absent: as the SearchCluster says."),
  priority: z
    .int()
    .min(-1000)
    .max(1000)
    .optional()
    .describe("Of the requests that wait in the queue, one with a higher priority starts first. Absent: 0."),
  timeout: positiveDuration
    .default("12h")
    .describe(
      "Roll back if the switch is not reached in this time. Waiting in the queue, for the maintenance window or for approval does not count.",
    ),
  dryRun: z.boolean().default(false).describe("Only plan: end in phase Planned, with `status.plan` filled."),
  suspend: z.boolean().default(false).describe("Pause before the next step. `cancel` and `timeout` still apply."),
  cancel: z
    .boolean()
    .default(false)
    .describe("Roll back. After the switch it only keeps a retained source from being deleted."),
});

export type ShrinkSpec = z.infer<typeof fields>;
export type ShrinkRequest = Resource<ShrinkSpec, ShrinkStatus>;

export const NOT_ONLINE_WITH_KEEP_NAME = {
  field: "online",
  message: "can't go with cutover KeepName, which blocks writes while replicas are copied. Take cutover Replace",
  cel: "!has(self.online) || self.cutover != 'KeepName'",
  isValid: (spec: Pick<ShrinkSpec, "online" | "cutover">): boolean => !spec.online || spec.cutover !== "KeepName",
};

/** The fields of `target` that say what index to make. */
const DEFINING_FIELDS = ["name", "replicas", "writable", "settings", "mappings", "forceMergeSegments"] as const;

const RULES: Parameters<typeof withRule<typeof fields>>[1][] = [
  {
    field: "maxShardSize",
    message: "can't be given together with shards",
    cel: "!has(self.shards) || !has(self.maxShardSize)",
    isValid: (spec) => spec.shards === undefined || spec.maxShardSize === undefined,
  },
  {
    field: "method",
    message: "Clone keeps the shard count, so it takes neither shards nor maxShardSize",
    cel: "self.method != 'Clone' || !(has(self.shards) || has(self.maxShardSize))",
    isValid: (spec) => spec.method !== "Clone" || (spec.shards ?? spec.maxShardSize) === undefined,
  },
  {
    field: "index",
    message: "can be a pattern only with method Reindex",
    cel: "self.method == 'Reindex' || !self.index.contains('*')",
    isValid: (spec) => spec.method === "Reindex" || !spec.index.includes("*"),
  },
  {
    field: "sources",
    message: "needs a pattern in index",
    cel: "!has(self.sources) || self.index.contains('*')",
    isValid: (spec) => !spec.sources || spec.index.includes("*"),
  },
  {
    field: "node",
    message: "is only for method Shrink; the others gather nothing",
    cel: "!has(self.node) || self.method == 'Shrink'",
    isValid: (spec) => !spec.node || spec.method === "Shrink",
  },
  {
    field: "online",
    message: "takes one index, and no pattern",
    cel: "!has(self.online) || !self.index.contains('*')",
    isValid: (spec) => !spec.online || !spec.index.includes("*"),
  },
  {
    field: "cutover",
    message: "KeepName takes one index, and no pattern, since the result has only one name",
    cel: "self.cutover != 'KeepName' || !self.index.contains('*')",
    isValid: (spec) => spec.cutover !== "KeepName" || !spec.index.includes("*"),
  },
  NOT_ONLINE_WITH_KEEP_NAME,
  {
    field: "target",
    message: "can have mappings only with method Reindex; the others keep the source's files",
    cel: "!has(self.target) || !has(self.target.mappings) || self.method == 'Reindex'",
    isValid: (spec) => !spec.target?.mappings || spec.method === "Reindex",
  },
  {
    field: "retainFor",
    message: "is only for cutover Retain",
    cel: "!has(self.retainFor) || self.cutover == 'Retain'",
    isValid: (spec) => spec.retainFor === undefined || spec.cutover === "Retain",
  },
  {
    field: "online.writes",
    message: WAIT_NEEDS_REPOSITORY,
    cel: "!has(self.online) || !has(self.online.writes) || self.online.writes != 'Wait' || has(self.online.repository) || self.method == 'Revert'",
    isValid: (spec) => !spec.online || canTakeSeed(spec.online) || spec.method === "Revert",
  },
  {
    field: "reverts",
    message: "goes with method Revert, which needs it",
    cel: "has(self.reverts) == (self.method == 'Revert')",
    isValid: (spec) => (spec.reverts !== undefined) === (spec.method === "Revert"),
  },
  {
    field: "method",
    message:
      "Revert returns to an index that exists, so it takes no shards or maxShardSize, and of target only aliases",
    cel: `self.method != 'Revert' || !(has(self.shards) || has(self.maxShardSize) || (has(self.target) && (${DEFINING_FIELDS.map((field) => `has(self.target.${field})`).join(" || ")})))`,
    isValid: ({ method, shards, maxShardSize, target }) =>
      method !== "Revert" ||
      [shards, maxShardSize, ...DEFINING_FIELDS.map((field) => target?.[field])].every((value) => value === undefined),
  },
  {
    field: "cutover",
    message: "must be Retain with method Revert. To delete the newer index afterwards, set retainFor",
    cel: "self.method != 'Revert' || self.cutover == 'Retain'",
    isValid: (spec) => spec.method !== "Revert" || spec.cutover === "Retain",
  },
];

/** What can be changed once a request exists. */
const MUTABLE_FIELDS = [
  "suspend",
  "cancel",
  "timeout",
  "retainFor",
  "switch",
  "throttle",
  "priority",
  "online.maxPause",
  "online.maxMissedPauses",
];

export const FIXED_FIELDS = fixedFields(fields, MUTABLE_FIELDS);

/** A new request fails a check if its `maxPause` is too long. Only a change is refused, so a stored one can still be updated. */
export const MAX_PAUSE_CHANGE = {
  field: "online.maxPause",
  message: "can be changed to at most 30s",
  // CEL's durations have no days.
  cel: "!has(self.online) || !has(oldSelf.online) || self.online.maxPause == oldSelf.online.maxPause || (!self.online.maxPause.contains('d') && duration(self.online.maxPause) <= duration('30s'))",
  isValid: ({ online }: ShrinkSpec, old: ShrinkSpec): boolean =>
    !online || !old.online || online.maxPause === old.online.maxPause || toMilliseconds(online.maxPause) <= 30_000,
};

const checkedFields = RULES.reduce((schema, rule) => withRule(schema, rule), fields);

export const SHRINK_REQUEST: Kind<ShrinkSpec, ShrinkStatus> = {
  kind: "ShrinkRequest",
  plural: "shrinkrequests",
  shortNames: ["shrink"],
  description: "One job, run once: copy an index into fewer or more shards, verify the copy, and cut over to it.",
  columns: [
    { name: "Index", type: "string", jsonPath: ".spec.index" },
    { name: "Phase", type: "string", jsonPath: ".status.phase" },
    { name: "Shards", type: "integer", jsonPath: ".status.plan.shards" },
    { name: "Percent", type: "integer", jsonPath: ".status.estimate.percent" },
    { name: "Left", type: "string", jsonPath: ".status.estimate.timeLeft" },
    { name: "Priority", type: "integer", jsonPath: ".spec.priority", priority: 1 },
    { name: "Cluster", type: "string", jsonPath: ".spec.cluster", priority: 1 },
    { name: "Target", type: "string", jsonPath: ".status.plan.target", priority: 1 },
    { name: "Node", type: "string", jsonPath: ".status.plan.node", priority: 1 },
    READY_COLUMN,
    AGE_COLUMN,
    STATUS_COLUMN,
  ],
  spec: withChangeRule(immutableExcept(checkedFields, MUTABLE_FIELDS), MAX_PAUSE_CHANGE),
  status: shrinkStatus,
};
