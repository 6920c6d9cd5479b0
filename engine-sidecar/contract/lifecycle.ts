import { z } from "zod";
import { nothing } from "./indices.ts";
import { indexRef } from "./names.ts";
import { changes, reads } from "./operation.ts";

const ilmFacts = z.object({
  /** Whether the sidecar's user may read policies and move an index between steps. If not, the rest is unknown. */
  isAllowed: z.boolean(),
  isRunning: z.boolean(),
  /** By policy. */
  phases: z.record(z.string(), z.array(z.string())),
  /** By policy: the phases that shrink to a given count. */
  shrinks: z.record(z.string(), z.array(z.object({ phase: z.string(), shards: z.number() }))).optional(),
  /** Of the indices' data streams, those that have a lifecycle of their own too. */
  selfManagedStreams: z.array(z.string()),
});
export type IlmFacts = z.infer<typeof ilmFacts>;

/** One of the changes that an `alias` action makes, all in one call. */
const aliasChange = z.object({
  /** The action's, among those of its state. */
  position: z.number(),
  kind: z.string(),
  aliases: z.array(z.string()),
  mustExist: z.boolean().optional(),
  isWriteIndex: z.boolean().optional(),
});
export type AliasChange = z.infer<typeof aliasChange>;

const ismPolicy = z.object({
  firstState: z.string(),
  states: z.array(
    z.object({
      name: z.string(),
      actions: z.array(z.string()),
      aliasChanges: z.array(aliasChange).optional(),
      /** Its `shrink` actions. One that has neither field goes by a percentage. */
      shrinks: z.array(z.object({ shards: z.number().optional(), isBySize: z.boolean().optional() })).optional(),
      transitions: z.array(z.object({ to: z.string(), conditions: z.array(z.string()) })),
    }),
  ),
});
export type IsmPolicy = z.infer<typeof ismPolicy>;

const ismJob = z.object({
  index: z.string(),
  policy: z.string(),
  /** As it is stored now. Absent if it was deleted. */
  definition: ismPolicy.optional(),
  /** Whether the index runs an earlier version of it. */
  isOutdated: z.boolean(),
  /** Absent before the first run, on the way to another state, and once it is complete. */
  state: z.string().optional(),
  action: z.object({ name: z.string(), position: z.number() }).optional(),
  hasFailed: z.boolean(),
  isComplete: z.boolean(),
  rolledOver: z.boolean(),
});
export type IsmJob = z.infer<typeof ismJob>;

/** Elasticsearch's index lifecycle management (ILM), and OpenSearch's index state management (ISM). */
export const LIFECYCLE_OPERATIONS = {
  /** Each part is absent where the engine lacks it. `ism` lists only the indices that it manages. */
  inspectLifecycle: reads(
    z.object({ indices: z.array(indexRef).min(1) }),
    z.object({ ilm: ilmFacts.optional(), ism: z.array(ismJob).optional() }),
  ),
  /** Moves an index that waits after the ILM phase `from`, or else for its first, to the end of `phase`. Any other stays where it is. */
  completePhase: changes(z.object({ index: indexRef, phase: z.string(), from: z.string().optional() }), nothing),
  /** Puts an index under an ISM policy, in `state`, with the rights of the policy's author. One that has got further stays where it is. */
  attachStatePolicy: changes(
    z.object({ index: indexRef, policy: z.string(), state: z.string(), firstState: z.string() }),
    nothing,
  ),
  detachStatePolicy: changes(z.object({ index: indexRef }), nothing),
};
