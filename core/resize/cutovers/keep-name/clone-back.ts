import { CREATION_DATE } from "../../../../definition/age.ts";
import { READ_BLOCK, WRITE_BLOCK } from "../../../../definition/setting-keys.ts";
import { describeLackOfShards } from "../../../../definition/shard-limit.ts";
import { targetSettings } from "../../../../definition/target/settings.ts";
import type { IndexState } from "../../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { checkAllocationEnabled } from "../../../index/obstacles.ts";
import { isActive, isMoving, primariesOf } from "../../job/copies.ts";
import type { Source } from "../../job/facts.ts";
import { act, actOnce, ask, fail, lastReplyOf, wait, withRecord, type Outcome } from "../../job/outcome.ts";
import { takeReference } from "../../job/references.ts";
import { timeOf } from "../../job/state.ts";
import { awaitFigures, awaitMovingShards, awaitStarted, explainCopy } from "../../steps/await-copies.ts";
import { addReplicas } from "../../steps/build-target.ts";
import { noteWhatIsCarried } from "../../steps/carry-over.ts";
import { setOnTarget } from "../../steps/change-target.ts";
import { reportProgress } from "../../steps/progress.ts";
import { noteTry, type CloneJob } from "./clone-job.ts";
import { hasStray, reasonToLeaveName, restoreNameAlias } from "./name.ts";

/** Each try costs the readers of the name a moment, so the tries get rarer, and end after about five minutes. */
const MOST_TRIES = 12;
const TRIES_WITHOUT_REST = 3;
const REST_MS = { shortest: 1000, longest: 60_000 };

/** Deletes what has the name, so that the next try can begin. */
function setBack(job: CloneJob, source: Source, setback: string): Outcome | undefined {
  const reasonToLeave = reasonToLeaveName(job, source);
  if (reasonToLeave) return fail("NameTaken", reasonToLeave);
  const restore = restoreNameAlias(job, source);
  return restore && withRecord({ ...noteTry(job, { setback }), targetUuid: undefined }, restore);
}

function restAfterSetback({ cloneBack: { tries = 0, tryTime, setback }, plan, now }: CloneJob): Outcome | undefined {
  const failed = `The clone to ${plan.target} came to nothing, as ${setback ?? "no answer came"}`;
  if (tries >= MOST_TRIES) return fail("CloneFailed", `${failed}, at the last of ${tries} tries`);
  if (tries < TRIES_WITHOUT_REST || tryTime === undefined) return undefined;
  const restMs = Math.min(REST_MS.shortest * 2 ** (tries - TRIES_WITHOUT_REST), REST_MS.longest);
  const leftMs = Date.parse(tryTime) + restMs - now;
  return leftMs > 0 ? wait("CloneMissed", `${failed}. Another try follows`, leftMs) : undefined;
}

/** A clone that could not start would only take the name away from its readers. */
function awaitRoom(job: CloneJob, source: Source): Outcome | undefined {
  if (source.copies.some(isMoving))
    return awaitMovingShards(job, source, reportProgress("Recovering", `Waiting for the shards of ${source.name}`));
  return ask(job, "inspectAllocation", {}, (allocation) => {
    const disabled = checkAllocationEnabled(source, allocation.rules.enable);
    if (disabled) return wait("AllocationEnabled", disabled.message);
    const needed = source.copies.length;
    const lack = describeLackOfShards(allocation, needed);
    return lack ? wait("ClusterShardLimit", `The clone needs ${needed} more shards, and ${lack}`) : undefined;
  });
}

/** Somebody may have lifted the block, and written. The figures that the clone must match count those writes too. */
function freeze(job: CloneJob, source: Source): Outcome | undefined {
  const index = refOf(source);
  if (source.settings[WRITE_BLOCK] !== "true") return act("blockWrites", { index });
  return actOnce(job, "refreshIndex", { index, flush: true });
}

function sendClone(job: CloneJob, source: Source): Outcome {
  const { tries = 0, keepsCreationDate } = job.cloneBack;
  const age = keepsCreationDate ? { [CREATION_DATE]: String(source.settings[CREATION_DATE]) } : undefined;
  const settings = { ...targetSettings(job).create, ...age };
  const record = {
    ...noteTry(job, { tries: tries + 1, tryTime: timeOf(job.now), setback: undefined }),
    ...noteWhatIsCarried(job, [{ ...source.record, reference: takeReference(source) }]),
    targetUuid: undefined,
    verification: undefined,
  };
  return withRecord(
    record,
    act("cloneToName", { source: refOf(source), name: job.plan.target, marker: job.marker, settings }),
  );
}

function tryClone(job: CloneJob, source: Source): Outcome {
  const reply = lastReplyOf(job, "cloneToName");
  if (reply) {
    // One pass makes one try.
    const setback = job.cloneBack.setback ?? reply.refusal ?? "somebody deleted it";
    return withRecord(noteTry(job, { setback }), wait("CloneMissed", `The clone came to nothing, as ${setback}`, 0));
  }
  return (
    // After a crash the name may be free, and it must lead to the data during any wait.
    restoreNameAlias(job, source) ??
    restAfterSetback(job) ??
    awaitFigures(job, source) ??
    awaitRoom(job, source) ??
    freeze(job, source) ??
    sendClone(job, source)
  );
}

function startClone(job: CloneJob, source: Source, clone: IndexState): Outcome {
  const stuck = primariesOf(clone).find((copy) => !isActive(copy));
  // Once a clone has run, it is open to readers by its name. Waiting with a shard missing would give them short answers.
  const hasRun = clone.uuid === job.status.targetUuid;
  if (stuck && (hasRun || !clone.copies.some(isMoving)))
    return explainCopy(
      job,
      clone,
      stuck,
      (why) => setBack(job, source, `no node took ${why}`) ?? wait("CloneMissed", why),
    );
  return (
    awaitStarted(job, clone, "primaries") ??
    setOnTarget(clone, { [READ_BLOCK]: null }) ??
    withRecord({ targetUuid: clone.uuid }, addReplicas({ ...job, target: clone }))
  );
}

/** The step CloneBack. It ends once the clone answers to the name, and has been told to copy its replicas. */
export function cloneBack(job: CloneJob): Outcome {
  const [source] = job.sources;
  if (!source) return fail("TargetLost", `${job.records[0].name} was deleted or replaced`);
  if (job.target) return startClone(job, source, job.target);
  const setback = hasStray(job) ? "a write to that name came first" : "another index had that name";
  return (job.namesake && setBack(job, source, setback)) ?? tryClone(job, source);
}
