import type { SettingsPatch } from "../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { JobWithTarget } from "../job/job.ts";
import { act, type Outcome } from "../job/outcome.ts";
import { targetSettings, type Stage } from "../../../definition/target/settings.ts";

/** `undefined` once the target has them. */
export function setOnTarget({ target }: JobWithTarget, settings: SettingsPatch): Outcome | undefined {
  const differing = Object.entries(settings).filter(([key, value]) => (target.settings[key] ?? null) !== value);
  return differing.length === 0
    ? undefined
    : act("updateSettings", { index: refOf(target), settings: Object.fromEntries(differing) });
}

export function changeTarget(job: JobWithTarget, stage: Stage): Outcome | undefined {
  // A pause that deletes the source gives the target all that first.
  return job.spec.online && job.sources.length === 0 ? undefined : setOnTarget(job, targetSettings(job)[stage]);
}
