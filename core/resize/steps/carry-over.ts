import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import { changedSettings } from "../../../definition/index-settings.ts";
import { settingsPatch, type SettingsPatch } from "../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { hasAttempts, streamOf, type Job, type JobWithTarget, type Source } from "../job/job.ts";
import { ask, fail, firstOf, recording, wait, type Outcome } from "../job/outcome.ts";
import { HIDDEN } from "../job/source-settings.ts";
import { expectedSettings } from "../../../definition/target/expected-settings.ts";
import { reshapeOf } from "../../../definition/target/mapping.ts";

// A write block stops neither a new mapping, nor a setting, nor an alias, and the engine can't make the switch depend on
// them. So the request notes what the target has at the switch, and afterwards gives it what the source has gained since.

/** Only those that can change on an open index, and that no step gives a value of its own. */
function followedSettings(job: Job): SettingsPatch {
  const isFollowed = (key: string): boolean => key !== HIDDEN && !/^index\.(analysis|similarity|blocks)\./.test(key);
  const settings = Object.entries(expectedSettings(job, "lifecycle"));
  return Object.fromEntries(settings.filter(([key, value]) => value !== null && isFollowed(key)));
}

/** What the status records just before a switch, given the `records` of the sources that it is to have. */
export function carriedAtSwitch(job: Job, records = job.status.sources): ShrinkStatus {
  if (!hasAttempts(job) || job.spec.cutover === "None") return {};
  const digestOf = (name: string): string | undefined =>
    job.sources.find((source) => source.name === name)?.mappingDigest;
  return {
    carriedSettings: followedSettings(job),
    sources: records?.map((record) => ({ ...record, carriedMappingDigest: digestOf(record.name) })),
  };
}

function carryFrom(job: JobWithTarget, source: Source): Outcome | undefined {
  const { status, target } = job;
  const carriedSettings = settingsPatch.parse(status.carriedSettings);
  // The settings are derived from all the sources together.
  const presentSettings = job.lostSources.length === 0 ? followedSettings(job) : carriedSettings;
  const settings = changedSettings(carriedSettings, presentSettings);
  const digest = source.mappingDigest;
  const mapping = digest === source.record.carriedMappingDigest ? undefined : { digest, reshape: reshapeOf(job) };
  // On the target, an alias of one source among several would show the documents of all.
  const aliases = status.sources?.length === 1 && !streamOf(job) ? source.aliases : [];
  if (!mapping && aliases.length === 0 && Object.keys(settings).length === 0) return undefined;

  const request = { source: refOf(source), target: refOf(target), settings, mapping, aliases };
  return ask(job, "carryOver", request, ({ refusal }) => {
    if (refusal) return fail("SourceChanged", `${target.name} can't take a change to ${source.name}: ${refusal}`);
    const sources = status.sources?.map((record) =>
      record.name === source.name ? { ...record, carriedMappingDigest: digest } : record,
    );
    return recording(
      { sources, carriedSettings: presentSettings },
      wait("CarryingOver", "Giving the target what was changed on the source meanwhile", 0),
    );
  });
}

/** `undefined` once the target has all that others have changed on the sources since the switch began. */
export function carryOver(job: JobWithTarget): Outcome | undefined {
  return job.status.carriedSettings && firstOf(job.sources, (source) => carryFrom(job, source));
}

/** The name of a source that is replaced stands for the target, so what is done to it up to its deletion is meant for that. */
export function carryOverToTheEnd(job: Job): Outcome | undefined {
  const { target, spec } = job;
  return target && spec.cutover === "Replace" ? carryOver({ ...job, target }) : undefined;
}
