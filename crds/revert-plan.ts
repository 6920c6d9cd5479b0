import { z } from "zod";
import { count } from "./resource.ts";
import { freeForm } from "./validation.ts";

/** What a revert keeps of the request that it takes back, so that it needs that no more once it has begun. */
export const revertPlan = z.object({
  requestUid: z.string().describe("The UID of the request that is taken back."),
  oldUuid: z
    .string()
    .describe("The UUID of the old index, which that request has retained. It is the revert's target."),
  oldSeqNos: z.array(z.int()).describe("Per shard of the old index: its last write before that request's switch."),
  oldTerms: z.array(z.int()).optional().describe("Per shard of the old index: its primary term at that switch."),
  checkpoints: z
    .array(z.int())
    .describe("Per shard of the index in use. The old index has every write up to this one."),
  primaryTerms: z.array(z.int()).describe("Per shard of the index in use, to notice a lost primary."),
  mappings: freeForm
    .optional()
    .describe("That request's `target.mappings`. What it names stays as the old index has it."),
  keptSettings: freeForm.describe("The settings that stay as the old index has them, and differ in the index in use."),
  unsetSettings: z.array(z.string()).describe("The same for those that the old index does not have."),
  foundSettings: freeForm.describe("The settings of the old index before the revert, but for its analysis."),
  writable: z
    .boolean()
    .optional()
    .describe("If that request had `target.writable`: whether the old index took writes."),
  heldReplicas: count.describe(
    "How many replicas of each shard are held back, so that only copies reach the old index.",
  ),
});

export type RevertPlan = z.infer<typeof revertPlan>;
