import { z } from "zod";
import { count, statusBase, timestamp } from "./resource.ts";

export const RUNNING_PHASES = [
  "Pending",
  "Relocating",
  "ReadOnly",
  "Shrinking",
  "Verifying",
  "CuttingOver",
  "RollingBack",
] as const;
export const FINAL_PHASES = ["Succeeded", "Planned", "Skipped", "Failed", "Cancelled"] as const;

const check = z.object({
  name: z.string().describe("The check."),
  result: z
    .enum(["Passed", "Waiting", "Failed"])
    .describe("Waiting may pass later, and holds the request in Pending. Failed never will."),
  message: z.string().optional().describe("Why it did not pass."),
});

const plan = z.object({
  target: z.string().optional().describe("The target's name."),
  shards: count.optional().describe("The target's shard count."),
  replicas: count.optional().describe("The target's replica count."),
  node: z.string().optional().describe("The node on which the shards gather."),
  nodeId: z.string().optional().describe("That node's id."),
  bytesToMove: count.optional().describe("What has to be relocated to that node."),
  checks: z.array(check).describe("The checks that were run, in order."),
});

const source = z.object({
  name: z.string().describe("The index."),
  uuid: z.string().describe("Its UUID. An index of the same name with another UUID is never touched."),
  shards: count.describe("Its shard count."),
  dataStream: z.string().optional().describe("The data stream that it backs."),
  originalSettings: z
    .array(
      z.object({
        key: z.string().describe("The setting."),
        value: z.string().optional().describe("Absent: it was not set."),
      }),
    )
    .optional()
    .describe("Each setting that the request changes, stored before the change."),
  reference: z
    .object({
      documents: z.array(count).describe("Per shard, nested documents included."),
      maxSeqNos: z.array(z.int()).describe("Per shard. Any write raises it."),
      mappingDigest: z.string().describe("A digest of the mappings."),
    })
    .optional()
    .describe("The figures taken under the write block, against which the target is verified."),
});

export const shrinkStatus = z.object({
  ...statusBase,
  phase: z
    .enum([...RUNNING_PHASES, ...FINAL_PHASES])
    .optional()
    .describe("How far the request has come."),
  phaseTime: timestamp.optional().describe("When that phase began."),
  step: z.string().optional().describe("The step at which work resumes. Absent once nothing is left to do."),
  stepTime: timestamp.optional().describe("When that step began."),
  queueTime: timestamp
    .optional()
    .describe("When the request was first seen. It orders those created in the same second."),
  startTime: timestamp.optional().describe("When `timeout` began to run."),
  blockTime: timestamp.optional().describe("When the request began to block writes."),
  switchTime: timestamp.optional().describe("When the target took over. From then on the request only goes forward."),
  completionTime: timestamp.optional().describe("When the request reached its final phase."),
  restarts: count.optional().describe("How often the request rolled back and planned again, having lost its node."),
  plan: plan.optional().describe("What the request does, chosen before any change."),
  sources: z.array(source).optional().describe("The indices that are read."),
  sourceState: z.enum(["Retained", "Deleted"]).optional().describe("What became of them after the switch."),
  targetUuid: z.string().optional().describe("The target's UUID, once it exists."),
  task: z.string().optional().describe("With method Reindex: the engine's task that copies the documents."),
  progress: z
    .object({
      bytesDone: count.describe("Bytes that the present step has moved or read."),
      bytesTotal: count.describe("Bytes that it has to."),
    })
    .optional()
    .describe("How far the present step is."),
  verification: z
    .object({
      level: z.enum(["Count", "Sample", "Full"]).describe("As in `spec.verify`."),
      passed: z.boolean().describe("Whether the target matched."),
      sourceDocuments: count.describe("Nested documents included."),
      targetDocuments: count.describe("Nested documents included."),
      comparedDocuments: count.describe("Documents whose content was compared."),
      targetSeqNos: z.array(z.int()).describe("Per shard of the target, to notice a write after verification."),
    })
    .optional()
    .describe("What verification found."),
  abort: z
    .object({
      endsIn: z.enum(["Failed", "Cancelled", "Pending"]).describe("The phase that follows the rollback."),
      reason: z.string().describe("The cause in one word."),
      message: z.string().describe("The cause, for people."),
    })
    .optional()
    .describe("Why the request did not go on."),
});

export type ShrinkStatus = z.infer<typeof shrinkStatus>;
export type Phase = NonNullable<ShrinkStatus["phase"]>;
export type Abort = NonNullable<ShrinkStatus["abort"]>;
export type Plan = z.infer<typeof plan>;
export type CheckResult = z.infer<typeof check>;
export type SourceRecord = z.infer<typeof source>;

export function isFinal(phase: Phase | undefined): boolean {
  return FINAL_PHASES.some((final) => final === phase);
}
