import { z } from "zod";
import { reads } from "./operation.ts";

// Each poll of work that can be slowed down brings the limit that applies from then on. The limit is no part of what names
// that work, so a change does not start it again.

/** These stand beside the fields of such a request. */
export const limited = {
  /** Absent: no limit. */
  documentsPerSecond: z.number().positive().optional(),
};

/** These stand beside the fields of its reply. */
export const paced = z.object({
  /** How many documents the work has gone through. Only a sidecar that is too old to slow down leaves it out. */
  pacedDocuments: z.number().optional(),
  /** Why the engine has not taken the limit. */
  limitRefusal: z.string().optional(),
});
export type Paced = z.infer<typeof paced>;

const pool = z.object({ threads: z.number(), queue: z.number() });

const nodeLoad = z.object({
  id: z.string(),
  name: z.string(),
  search: pool,
  write: pool,
  /** Since the node started: the searches and writes that it had no room for, in a queue or in memory. */
  rejections: z.number(),
  /** How full the old generation of its heap is, from 0 to 1. */
  oldHeapShare: z.number(),
  /** Since the node started: the time for which it has stopped to collect garbage. */
  collectingMs: z.number(),
});
export type NodeLoad = z.infer<typeof nodeLoad>;

export const THROTTLE_OPERATIONS = {
  /** How hard pressed each node is. One that does not answer at once is left out. */
  inspectLoad: reads(z.object({}), z.object({ nodes: z.array(nodeLoad) })),
};
