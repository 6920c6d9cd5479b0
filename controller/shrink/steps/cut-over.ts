import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { hasSwitched, streamOf, timeOf, unwritten, type Job, type JobWithTarget } from "../job.ts";
import { act, ask, done, firstOf, type Outcome } from "../outcome.ts";
import { changeSource, HIDDEN, originalSetting, restoreSource, WRITE_BLOCK } from "../source-settings.ts";
import { targetSettings, type TargetSettings } from "../target-settings.ts";

function changeTarget(job: JobWithTarget, stage: keyof TargetSettings): Outcome | undefined {
  const differing = Object.entries(targetSettings(job)[stage]).filter(
    ([key, value]) => (job.target.settings[key] ?? null) !== value,
  );
  return differing.length === 0
    ? undefined
    : act("updateSettings", { index: refOf(job.target), settings: Object.fromEntries(differing) });
}

/** From here on, wildcards reach a source through its bridge alone, and the switch can move that in one request. */
export function hideSources(job: Job): Outcome {
  const visible = job.sources.filter((source) => originalSetting(source, HIDDEN) !== "true" && !source.dataStream);
  const pending = firstOf(visible, (source) =>
    source.aliases.includes(source.bridge)
      ? changeSource(job, source, { [HIDDEN]: "true" })
      : act("addAlias", { index: refOf(source), alias: source.bridge }),
  );
  return pending ?? done();
}

export function unblockTarget(job: JobWithTarget): Outcome {
  return changeTarget(job, "unblock") ?? done();
}

export function switchOver(job: JobWithTarget): Outcome {
  const { spec, sources, marker, bridges } = job;
  if (hasSwitched(job))
    return done({ switchTime: timeOf(job.now), sourceState: spec.cutover === "None" ? undefined : "Retained" });
  const target = refOf(job.target);
  if (streamOf(job) && sources[0]) {
    // A backing index can have no alias.
    return job.target.aliases.includes(marker)
      ? act("removeAlias", { index: target, alias: marker })
      : act("swapBackingIndex", { source: unwritten(sources[0]), target });
  }
  return act("switchAliases", {
    sources: spec.cutover === "None" ? [] : sources.map(unwritten),
    target,
    marker,
    bridges,
    aliases: spec.target?.aliases ?? {},
  });
}

/** Leaving a data stream makes an index visible, so it is hidden again before anything else. */
function hideFormerBackingIndex(job: Job): Outcome | undefined {
  const shown = streamOf(job) ? job.sources.find((source) => source.settings[HIDDEN] !== "true") : undefined;
  return shown && act("updateSettings", { index: refOf(shown), settings: { [HIDDEN]: "true" } });
}

export function revealTarget(job: JobWithTarget): Outcome {
  const bridge = job.target.aliases.find((alias) => job.bridges.includes(alias));
  const dropBridge = bridge === undefined ? undefined : act("removeAlias", { index: refOf(job.target), alias: bridge });
  return (
    hideFormerBackingIndex(job) ?? (streamOf(job) ? undefined : changeTarget(job, "reveal")) ?? dropBridge ?? done()
  );
}

/** Undoes the pin. A source that was replaced stays hidden and read-only; one that was only copied is put back as found. */
export function releaseSources({ spec, sources }: Job): Outcome {
  return (
    firstOf(sources, (source) => restoreSource(source, spec.cutover === "None" ? [] : [HIDDEN, WRITE_BLOCK])) ?? done()
  );
}

export function handOverLifecycle(job: JobWithTarget): Outcome {
  const source = job.spec.cutover === "None" ? undefined : job.sources.at(-1);
  return (
    changeTarget(job, "lifecycle") ??
    (source ? ask(job, "copyStatePolicy", { source: source.name, target: refOf(job.target) }, () => done()) : done())
  );
}
