import { z } from "zod";
import { AGE_COLUMN, count, READY_COLUMN, STATUS_COLUMN, statusBase, type Kind, type Resource } from "./resource.ts";
import { clusterHeapStatus, heapLimits } from "./search-cluster-heap.ts";
import { throttle } from "./throttle.ts";
import { positiveDuration } from "./units.ts";
import { matching, objectName, withRule } from "./validation.ts";

/** The controller reads a Secret only if this label on it is `true`. */
export const SECRET_LABEL = "shardwright.dev/sidecar";

const labelSelector = z.object({
  matchLabels: z.record(z.string(), z.string()).optional().describe("Labels that a pod must have."),
  matchExpressions: z
    .array(
      z.object({
        key: z.string().describe("The label."),
        operator: z.enum(["In", "NotIn", "Exists", "DoesNotExist"]).describe("How the label relates to `values`."),
        values: z.array(z.string()).optional().describe("For `In` and `NotIn`."),
      }),
    )
    .optional()
    .describe("Requirements that a pod's labels must meet."),
});

const sidecarUrl = matching(
  z.string().max(512),
  /^https?:\/\/[^\s/?#@]+(\/[^\s?#]*)?$/,
  "must be an http or https URL without credentials, query or fragment",
);

const sidecars = withRule(
  z.object({
    podSelector: labelSelector
      .optional()
      .describe("Selects the pods, in this namespace, that run a sidecar. Or give `urls`."),
    urls: z
      .array(sidecarUrl)
      .min(1)
      .max(32)
      .optional()
      .describe("Where sidecars or gateways listen. Or give `podSelector`."),
    port: z.int().min(1).max(65535).default(9700).describe("The sidecar's port on the selected pods."),
    tokenSecret: objectName.describe(
      `The Secret whose key \`token\` the sidecars expect. It must be labelled \`${SECRET_LABEL}=true\`.`,
    ),
    tls: z
      .object({
        caSecret: objectName
          .optional()
          .describe(
            "The Secret whose key `ca.crt` signed the sidecars' certificates, with the same label. Absent: the system's authorities.",
          ),
        serverName: z
          .string()
          .min(1)
          .max(253)
          .optional()
          .describe("The name in the sidecars' certificates. Absent: the address that is dialled."),
      })
      .optional()
      .describe("Speak TLS to the sidecars. Absent: plain HTTP, unless a URL says https."),
  }),
  {
    cel: "has(self.podSelector) != has(self.urls)",
    isValid: ({ podSelector, urls }) => !podSelector !== !urls,
    message: "needs exactly one of podSelector and urls",
  },
);

const maintenanceWindow = z.object({
  schedule: matching(
    z.string().max(128),
    /^(@[a-z]+|[-0-9A-Za-z*,/?#]+( +[-0-9A-Za-z*,/?#]+){4})$/,
    "must be a cron schedule of five fields, such as '0 2 * * *'",
  ).describe("When the window opens, as a cron schedule."),
  duration: positiveDuration.describe("How long it stays open."),
  timeZone: z.string().min(1).max(64).default("UTC").describe("The schedule's IANA time zone."),
});
export type MaintenanceWindow = z.infer<typeof maintenanceWindow>;

export const clusterFields = z.object({
  sidecars: sidecars.describe(
    "How to reach the cluster's sidecars. Any of them can serve a call, so the controller fails over.",
  ),
  interval: positiveDuration.default("30s").describe("How often the cluster is observed."),
  maxConcurrentShrinks: z
    .int()
    .min(1)
    .default(2)
    .describe("How many ShrinkRequests run at once. Two never move their shards to the same node."),
  maintenanceWindow: maintenanceWindow
    .optional()
    .describe("Heavy work starts only inside this window. Absent: at any time."),
  throttle: throttle.optional().describe("The defaults for each field of a ShrinkRequest's `throttle`."),
  heap: heapLimits.optional().describe("The budget for each node's estimated heap. Absent: the defaults."),
});

const status = z.object({
  ...statusBase,
  engine: z.string().optional().describe("`OpenSearch` or `Elasticsearch`."),
  version: z.string().optional().describe("The engine's version."),
  health: z.string().optional().describe("`green`, `yellow` or `red`."),
  indices: count.optional().describe("How many indices the cluster has."),
  shards: count.optional().describe("How many shards it has, replicas included."),
  ...clusterHeapStatus,
});

export type SearchClusterSpec = z.infer<typeof clusterFields>;
export type SearchClusterStatus = z.infer<typeof status>;
export type SearchCluster = Resource<SearchClusterSpec, SearchClusterStatus>;

export const SEARCH_CLUSTER: Kind<SearchClusterSpec, SearchClusterStatus> = {
  kind: "SearchCluster",
  plural: "searchclusters",
  shortNames: ["search"],
  description: "Where an Elasticsearch or OpenSearch cluster is, and the limits that apply to all of it.",
  columns: [
    { name: "Engine", type: "string", jsonPath: ".status.engine" },
    { name: "Version", type: "string", jsonPath: ".status.version" },
    { name: "Health", type: "string", jsonPath: ".status.health" },
    { name: "Indices", type: "integer", jsonPath: ".status.indices" },
    { name: "Shards", type: "integer", jsonPath: ".status.shards" },
    { name: "Heap OK", type: "string", jsonPath: '.status.conditions[?(@.type=="HeapWithinBudget")].status' },
    READY_COLUMN,
    AGE_COLUMN,
    STATUS_COLUMN,
  ],
  spec: clusterFields,
  status,
};
