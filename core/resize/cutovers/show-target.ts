import { HIDDEN } from "../../../definition/setting-keys.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { streamOf, type Job } from "../job/job.ts";
import type { JobWithTarget } from "../job/needs.ts";
import { act, type Outcome } from "../job/outcome.ts";
import { applyStage } from "../steps/change-target.ts";

/** The first release dropped its wildcard aliases after the switch, and so it is done for the requests that it began. */
function dropBridge({ target, bridges }: JobWithTarget): Outcome | undefined {
  const alias = target.aliases.find((name) => bridges.includes(name));
  return alias === undefined ? undefined : act("removeAlias", { index: refOf(target), alias, fade: true });
}

/** Leaving a data stream makes an index visible. */
function hideFormerBackingIndex({ sources }: Job): Outcome | undefined {
  const visible = sources.find((source) => source.settings[HIDDEN] !== "true");
  if (!visible) return undefined;
  return act("updateSettings", { index: refOf(visible), settings: { [HIDDEN]: "true" } });
}

/** Makes the target as visible as its source was. In a data stream, it stays hidden like every backing index. */
export function showTarget(job: JobWithTarget): Outcome | undefined {
  const visibility = streamOf(job) ? hideFormerBackingIndex(job) : applyStage(job, "reveal");
  return visibility ?? dropBridge(job);
}

/** A request that gives up just after its switch must not leave the target hidden. */
export function showTargetIfDue(job: Job): Outcome | undefined {
  const { target, step } = job;
  return target && step === "RevealTarget" ? showTarget({ ...job, target }) : undefined;
}
