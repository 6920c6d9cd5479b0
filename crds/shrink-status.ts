import { z } from "zod";
import { count, statusBase, timestamp } from "./resource.ts";
import { revertPlan } from "./revert-plan.ts";
import { throttleStatus } from "./throttle.ts";
import { freeForm } from "./validation.ts";

export const RUNNING_PHASES = [
  "Pending",
  "Preparing",
  "Seeding",
  "Relocating",
  "ReadOnly",
  "Shrinking",
  "Verifying",
  "CatchingUp",
  "AwaitingApproval",
  "CuttingOver",
  "RollingBack",
] as const;
export const FINAL_PHASES = ["Succeeded", "Planned", "Skipped", "Failed", "Cancelled"] as const;

const check = z.object({
  name: z.string().describe("The check."),
  result: z
    .enum(["Passed", "Waiting", "Failed"])
    .describe("Waiting may pass later, and keeps the request in Pending. Failed never will."),
  message: z.string().optional().describe("Why it did not pass."),
});

const lifecycle = z.object({
  manager: z.enum(["ILM", "ISM"]).describe("The engine's feature that runs lifecycle policies."),
  policy: z.string().optional().describe("The policy that the target takes over. Absent: none."),
  stage: z.string().optional().describe("The ILM phase or ISM state in which it goes on. Absent: from the start."),
  firstStage: z.string().optional().describe("With ISM: the state in which that policy starts."),
  originTime: timestamp.optional().describe("With ILM: from when the target's age counts."),
  rolledOver: z.boolean().optional().describe("Whether the source has rolled over, so that the target must not."),
});

const workload = z.object({
  bytes: count.describe("Of the sources' primaries."),
  documents: count.describe("Nested documents included."),
  recoveryBytesPerSecond: count.describe("How fast the cluster lets shards be copied, or else 40MB."),
});

const plan = z.object({
  target: z.string().optional().describe("The target's name."),
  shards: count.optional().describe("The target's shard count."),
  replicas: count.optional().describe("The target's replica count."),
  node: z.string().optional().describe("The node to which one copy of each shard moves."),
  nodeId: z.string().optional().describe("That node's id."),
  bytesToMove: count
    .optional()
    .describe("What has to be relocated to that node. With `online.repository`, what has to be restored."),
  workload: workload.optional().describe("What the time is forecast from. Absent until the checks pass."),
  replicasFromStart: z
    .boolean()
    .optional()
    .describe("Whether the target is created with its replicas, because the cluster allows no index without them."),
  heldReplicas: count
    .optional()
    .describe("With `online.writes: Wait`: how many replicas of each shard are held back, to make writes wait."),
  privateSettings: z
    .array(z.string())
    .optional()
    .describe("Settings of the source that the engine lets nobody else set, beyond the known ones."),
  separatedBy: z
    .string()
    .optional()
    .describe(
      "With several sources: the date field by which the alias with each source's name is filtered to its documents.",
    ),
  seed: z
    .string()
    .optional()
    .describe("With `online`: the name of the seed, the hidden copy that the target is made of."),
  mapping: z
    .object({
      fieldsBefore: count.describe("The fields of the sources."),
      fieldsAfter: count.describe("The fields of the target."),
      triedDocuments: count.optional().describe("How many documents were indexed under the new mapping on trial."),
    })
    .optional()
    .describe("With `target.mappings`: what the patch does."),
  tokenLimits: z
    .object({
      policy: z.string().describe("The IndexPolicy that manages the source."),
      settings: freeForm.describe("The analysis that has its limits."),
      edit: freeForm.describe("The search analyzers that keep them out of queries."),
    })
    .optional()
    .describe("With method Reindex: the token limits that the target gets, and its source lacks."),
  routing: z
    .enum(["Modulo"])
    .optional()
    .describe("Set if the source finds a document's shard as Elasticsearch 9.4 does."),
  lifecycle: lifecycle.optional().describe("How the engine's own retention goes on with the target."),
  revert: revertPlan.optional().describe("With method Revert: what it goes back to."),
  notices: z.array(z.string()).optional().describe("What will answer differently afterwards."),
  checks: z.array(check).describe("The checks that were run, in order."),
});

const period = z.object({
  from: timestamp.optional().describe("Where the stretch begins. Absent for the first source."),
  to: timestamp.optional().describe("Where the next one begins. Absent for the last."),
  empty: z.boolean().optional().describe("It has no stretch, and no document beside `includedIds`."),
  includedIds: z.array(z.string()).optional().describe("Its own documents that lie outside the stretch."),
  excludedIds: z.array(z.string()).optional().describe("The documents of other sources that lie inside it."),
});

const source = z.object({
  name: z.string().describe("The index."),
  uuid: z.string().describe("Its UUID. An index of the same name with another UUID is never touched."),
  shards: count.describe("Its shard count."),
  dataStream: z.string().optional().describe("The data stream that it backs."),
  wildcardAlias: z
    .string()
    .optional()
    .describe("The lasting alias through which every wildcard that found this index finds the target."),
  screenedSeqNos: z
    .array(z.int())
    .optional()
    .describe("Per shard. Documents up to these were checked for clashing ids before any change."),
  period: period
    .optional()
    .describe("Its stretch of `plan.separatedBy`, by which the alias with its name is filtered."),
  originalSettings: z
    .array(
      z.object({
        key: z.string().describe("The setting."),
        value: z.string().optional().describe("Absent: it was not set."),
      }),
    )
    .optional()
    .describe("Each setting that the request changes, stored before the change."),
  carriedMappingDigest: z
    .string()
    .optional()
    .describe("From the switch on: a digest of its mappings as the target has them, to notice a later change."),
  reference: z
    .object({
      documents: z.array(count).describe("Per shard, nested documents included."),
      maxSeqNos: z.array(z.int()).describe("Per shard. Any write raises it."),
      histories: z.array(z.string()).optional().describe("Per shard. It changes if the shard is reset or restored."),
      primaryTerms: z.array(z.int()).optional().describe("Per shard. It rises whenever the primary is lost."),
      mappingDigest: z.string().describe("A digest of the mappings."),
    })
    .optional()
    .describe("The figures taken under the write block, against which the target is verified."),
});

const seed = source
  .pick({ name: true, shards: true, screenedSeqNos: true, originalSettings: true, reference: true })
  .extend({
    uuid: z.string().optional().describe("Its UUID, once it exists."),
    checkpoints: z.array(z.int()).describe("Per shard of the source. The seed has every write up to this one."),
    primaryTerms: z.array(z.int()).describe("Per shard of the source, to notice a lost primary."),
    histories: z.array(z.string()).optional().describe("Per shard of the source, to notice one that is reset."),
    reopened: z
      .boolean()
      .optional()
      .describe("Whether it has been closed and opened, as a restored one is before a split."),
    snapshot: z
      .object({
        repository: z.string().describe("As in `spec.online.repository`."),
        name: z.string().describe("Its name there."),
        settled: z.boolean().optional().describe("Whether no call that begins it can still be on its way."),
      })
      .optional()
      .describe("With `online.repository`: the snapshot from which it is restored, until that is deleted."),
  });

const seconds = z.number().min(0);

const catchUp = z.object({
  lagChanges: count.describe("The source's writes that the target lacked when the last round ended."),
  lagSeconds: seconds.describe("How long ago the oldest of them may have been."),
  writesPerSecond: count.describe("The pace of the writers during the last round."),
  copiesPerSecond: count.describe("The pace of that round."),
  rounds: count.describe("How many rounds have ended."),
  freshStarts: count.describe("How often the rounds began again from the seed."),
  comparedDocuments: count.describe("Documents that the rounds read back from the target."),
  drainTime: timestamp
    .optional()
    .describe("With cutover Replace: when the switch began to wait for scrolls and points in time on the source."),
  targetSeqNos: z
    .array(z.int())
    .optional()
    .describe("Per shard of the target: its last write when the last round ended. A revert starts from there."),
  roundSeconds: z
    .array(seconds)
    .describe(
      "How long the last rounds took, the latest last. For a throttled one: how long a round in a pause would take after it.",
    ),
});

const estimate = z.object({
  percent: count.describe("How much of the whole request is done."),
  timeLeft: z
    .string()
    .optional()
    .describe("About how long the rest takes, such as `3m20s`. Absent while it does not work, and in a force merge."),
  time: timestamp.describe("When this was last brought up to date. Time alone does not change it."),
  expectedSeconds: z
    .record(z.string(), seconds)
    .optional()
    .describe("Until the end: how long each step was expected to take without a throttle, when the request started."),
  spentSeconds: z.record(z.string(), seconds).describe("How long each step has worked, without waiting for people."),
  documentsPerSecond: count.optional().describe("The throttle that it reckons with."),
  mark: z
    .object({
      share: z.number().describe("How much of the step was done then, from 0 to 1."),
      seconds: seconds.describe("How long the step had worked then."),
    })
    .optional()
    .describe("From where the pace of the present step is measured."),
});

const hold = z.object({
  stage: z
    .enum(["Prepared", "Sent", "Answered", "MovedBack"])
    .describe("How far it has come. The last two are of a hold that was given up, by its sidecar or by another."),
  attempt: count.describe("The attempt to which it belongs."),
  checkpoints: z.array(z.int()).describe("Per shard of the source. The target had every write up to this one."),
  targetSeqNos: z.array(z.int()).describe("Per shard of the target: its last write before the hold."),
  noopUpdates: count.describe("The updates that the target had answered with `noop`."),
  primaryNodes: z.array(z.string()).describe("Per shard of the target: the node of its primary."),
  targetSettings: freeForm.describe("The target's settings before the hold, but for its analysis."),
  finalSettings: freeForm.describe("The settings that let the waiting writes through after the switch."),
});

const verification = z.object({
  level: z.enum(["Count", "Sample", "Full"]).describe("As in `spec.verify`."),
  passed: z.boolean().describe("Whether the target matched."),
  sourceDocuments: count.describe("Nested documents included."),
  targetDocuments: count.describe("Nested documents included."),
  comparedDocuments: count.describe("Documents whose content was compared."),
  targetSeqNos: z.array(z.int()).describe("Per shard of the target, to notice a write after verification."),
  targetHistories: z.array(z.string()).optional().describe("Per shard of the target, to notice one that is reset."),
  targetMappingDigest: z.string().optional().describe("To notice a change of its mappings."),
});

const cloneBack = z.object({
  sources: z.array(source).describe("The target, which is the source of that clone."),
  keepsCreationDate: z.boolean().describe("Whether the engine lets the clone be given the source's creation date."),
  tries: count.optional().describe("How often the clone has been tried."),
  tryTime: timestamp.optional().describe("When it was last tried."),
  setback: z.string().optional().describe("Why that try came to nothing."),
  targetUuid: z.string().optional().describe("The clone's UUID, once it has started."),
  carriedSettings: freeForm.optional().describe("The settings that it has from the target, to notice a later change."),
  verification: verification.optional().describe("What its comparison with the target found."),
  switchTime: timestamp.optional().describe("When it took the aliases over from the target."),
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
  approvalSeconds: count.optional().describe("How long it has awaited approval, during which `timeout` did not run."),
  attempt: count
    .optional()
    .describe("The number in the hidden aliases through which changes go. Raising it refuses calls that come late."),
  blockTime: timestamp
    .optional()
    .describe("When the request began to block writes. With `online`, for the latest pause."),
  unblockTime: timestamp.optional().describe("When writes were accepted again after that."),
  writePauseSeconds: seconds.optional().describe("The longest that the request has kept writers waiting."),
  writesRefusedSeconds: seconds
    .optional()
    .describe(
      "How long the request has refused writes in all, across fresh starts. Absent if an earlier release began it.",
    ),
  pauseRefusedSeconds: seconds.optional().describe("The latest pause's share of that, so that it is counted once."),
  pauses: count
    .optional()
    .describe(
      "With `online`: how many pauses have begun since the last fresh start. The switch needs one, and so does a cloned seed.",
    ),
  pauseLimitSeconds: seconds
    .optional()
    .describe("With `online`: `maxPause` as it was when the latest pause began. A change applies from the next."),
  missedPauses: count
    .optional()
    .describe("With `online`: how many pauses have held writers up in vain, across fresh starts."),
  lastMissedPause: z
    .object({
      startTime: timestamp.describe("When it began."),
      seconds: seconds.describe("How long it held writers up. With 0, it is not among `missedPauses`."),
      refusedSeconds: seconds.describe("How long it refused their writes."),
      reason: z.string().describe("Why it was given up."),
    })
    .optional()
    .describe("With `online`: the last pause that was given up, even if a later one has succeeded."),
  settingsVersion: count
    .optional()
    .describe("With `online`: of the source before the latest pause, to tell whether its block ever took effect."),
  missedPause: z.string().optional().describe("With `online`: why the latest pause was given up, if it was."),
  seed: seed.optional().describe("With `online`: the hidden copy of the source that the target is made of."),
  catchUp: catchUp.optional().describe("With `online`: how the target follows the source."),
  hold: hold
    .optional()
    .describe("With `online.writes: Wait`: what any sidecar needs to end the moment in which writes wait."),
  writesByName: z
    .boolean()
    .optional()
    .describe("With `online.writes: Wait`: whether a write by the source's own name was seen, which can't wait."),
  clashes: z
    .array(z.string())
    .optional()
    .describe("With `online.writes: Wait`: the writes at the switch that may not have had their effect, in words."),
  strandedWrites: z
    .string()
    .optional()
    .describe("With `online.writes: Wait`: why the source may lack writes that the target took. That is then kept."),
  switchWithdrawn: z
    .boolean()
    .optional()
    .describe("With method Revert: whether its rollback has ruled the switch out."),
  switchTime: timestamp.optional().describe("When the target took over. From then on the request only goes forward."),
  completionTime: timestamp.optional().describe("When the request reached its final phase."),
  restarts: count.optional().describe("How often the request rolled back and planned again, having lost a node."),
  plan: plan.optional().describe("What the request does, chosen before any change."),
  sources: z.array(source).optional().describe("The indices that are read."),
  sourceState: z
    .enum(["Retained", "Deleted", "Restored"])
    .optional()
    .describe("What became of them after the switch. Restored is after a revert."),
  settingsDigest: z
    .string()
    .optional()
    .describe("Of the sources' settings when writes were blocked, to notice a change."),
  carriedSettings: freeForm
    .optional()
    .describe("From the switch on: the settings that the target has from its source, to notice a later change."),
  targetUuid: z.string().optional().describe("The target's UUID, once it exists."),
  task: z.string().optional().describe("With method Reindex: the engine's task that copies the documents."),
  batchSize: count
    .optional()
    .describe("With method Reindex: the documents in one batch, once the engine has had no room for more."),
  copiedSeqNos: z
    .array(z.int())
    .optional()
    .describe("With method Reindex: per shard of the target, the last write that was the copy's."),
  moves: z
    .array(
      z.object({
        shard: count.describe("A shard that has yet to reach the node."),
        id: z.string().optional().describe("The engine's present attempt to move it."),
        failures: count.describe("Earlier attempts that ended without it."),
      }),
    )
    .optional()
    .describe("The moves under way, to notice one that keeps failing."),
  failures: z
    .object({
      count: count.describe("How many."),
      firstTime: timestamp.describe("When the first was."),
      lastTime: timestamp.describe("When the last was."),
      bytesDone: count.describe("The farthest that the step has come. Getting past it starts the count anew."),
    })
    .optional()
    .describe(
      "Changing calls of the present step that failed without progress in between, although the engine could be inspected.",
    ),
  progress: z
    .object({
      bytesDone: count.describe("Bytes that the present step has moved or read."),
      bytesTotal: count.describe("Bytes that it has to."),
    })
    .optional()
    .describe("How far the present step is."),
  estimate: estimate
    .optional()
    .describe(
      "How far the whole request is, and how long it still takes. Absent before it starts, and once it gives up.",
    ),
  throttle: throttleStatus
    .optional()
    .describe("While documents are copied or compared: what slows that down, if anything."),
  verification: verification.optional().describe("What verification found."),
  cloneBack: cloneBack
    .optional()
    .describe("With cutover KeepName: how far the clone under the source's name has come."),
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
export type Workload = z.infer<typeof workload>;
export type Estimate = z.infer<typeof estimate>;
export type Lifecycle = z.infer<typeof lifecycle>;
export type CheckResult = z.infer<typeof check>;
export type HoldRecord = z.infer<typeof hold>;
export type Period = z.infer<typeof period>;
export type CloneBack = z.infer<typeof cloneBack>;
export type SourceRecord = z.infer<typeof source>;

export function isFinal(phase: Phase | undefined): boolean {
  return FINAL_PHASES.some((final) => final === phase);
}
