import { z } from "zod";

export const GROUP = "shardwright.dev";
export const VERSION = "v1alpha1";
export const API_VERSION = `${GROUP}/${VERSION}`;

export const metadataSchema = z.object({
  name: z.string(),
  namespace: z.string(),
  uid: z.string(),
  resourceVersion: z.string(),
  generation: z.int().optional(),
  creationTimestamp: z.string(),
  deletionTimestamp: z.string().optional(),
  finalizers: z.array(z.string()).optional(),
  labels: z.record(z.string(), z.string()).optional(),
  annotations: z.record(z.string(), z.string()).optional(),
  ownerReferences: z
    .array(z.object({ apiVersion: z.string(), kind: z.string(), name: z.string(), uid: z.string() }))
    .optional(),
});
export type Metadata = z.infer<typeof metadataSchema>;

export const timestamp = z.string().meta({ format: "date-time" });
export const count = z.int().min(0);

const conditionSchema = z.object({
  type: z.string().describe("What the condition is about."),
  status: z.enum(["True", "False", "Unknown"]).describe("Whether it is so."),
  reason: z.string().describe("The cause in one word, for programs."),
  message: z.string().describe("The cause, for people."),
  lastTransitionTime: timestamp.describe("When `status` last changed."),
  observedGeneration: count.optional().describe("The generation that the condition speaks of."),
});
export type Condition = z.infer<typeof conditionSchema>;

/** Without a status, deployment tools would take a new resource as ready. */
export const UNOBSERVED = -1;

/** The status fields that every kind has. */
export const statusBase = {
  observedGeneration: z
    .int()
    .min(UNOBSERVED)
    .optional()
    .describe(
      `The generation of the spec that this status speaks of, or ${UNOBSERVED} until the controller has seen it.`,
    ),
  conditions: z
    .array(conditionSchema)
    .meta({ "x-kubernetes-list-type": "map", "x-kubernetes-list-map-keys": ["type"] })
    .optional()
    .describe(
      "`Ready` is present once the controller has seen the resource. Read `Reconciling` and `Stalled` as false when they are absent.",
    ),
};

export interface Column {
  name: string;
  type: "string" | "integer" | "date";
  jsonPath: string;
  /** 1 shows the column only with `-o wide`. */
  priority?: 1;
}

export const READY_COLUMN: Column = {
  name: "Ready",
  type: "string",
  jsonPath: '.status.conditions[?(@.type=="Ready")].status',
};
export const AGE_COLUMN: Column = { name: "Age", type: "date", jsonPath: ".metadata.creationTimestamp" };
export const STATUS_COLUMN: Column = {
  name: "Status",
  type: "string",
  jsonPath: '.status.conditions[?(@.type=="Ready")].message',
};

export interface Resource<Spec = unknown, Status = unknown> {
  apiVersion: string;
  kind: string;
  metadata: Metadata;
  spec: Spec;
  status?: Status;
}

/** Everything that the CRD, the field reference and the controller know about a kind. */
export interface Kind<Spec = unknown, Status = unknown> {
  kind: string;
  plural: string;
  shortNames: string[];
  description: string;
  columns: Column[];
  spec: z.ZodType<Spec>;
  status: z.ZodType<Status>;
}

/** What the API server fills in for a missing status. */
const placeholder = z.strictObject({ observedGeneration: z.literal(UNOBSERVED) });

export function resourceSchema<Spec, Status>({
  kind,
  spec,
  status,
}: Kind<Spec, Status>): z.ZodType<Resource<Spec, Status>> {
  return z.object({
    apiVersion: z.literal(API_VERSION),
    kind: z.literal(kind),
    metadata: metadataSchema,
    spec,
    status: z.preprocess((found) => (placeholder.safeParse(found).success ? undefined : found), status.optional()),
  });
}
