import { targetSettings, type Stage } from "../../../definition/target/settings.ts";
import type { IndexState, SettingsPatch } from "../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { JobWithTarget } from "../job/needs.ts";
import { act, type Outcome } from "../job/outcome.ts";

/** It is `undefined` once the target has these settings. */
export function setOnTarget(target: IndexState, settings: SettingsPatch): Outcome | undefined {
  const differing = Object.entries(settings).filter(([key, value]) => (target.settings[key] ?? null) !== value);
  if (differing.length === 0) return undefined;
  return act("updateSettings", { index: refOf(target), settings: Object.fromEntries(differing) });
}

/** Gives the target the settings that are due at this stage. */
export function applyStage(job: JobWithTarget, stage: Stage): Outcome | undefined {
  // They follow from the source's. A pause that deletes the source has given the target all of them first.
  const wasDeletedInPause = job.transfer.limitsPause && job.sources.length === 0;
  return wasDeletedInPause ? undefined : setOnTarget(job.target, targetSettings(job)[stage]);
}
