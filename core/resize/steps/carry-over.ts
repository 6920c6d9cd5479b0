import type { ShrinkStatus, SourceRecord } from "../../../crds/shrink-status.ts";
import { changedSettings } from "../../../definition/index-settings.ts";
import { HIDDEN } from "../../../definition/setting-keys.ts";
import { expectedSettings } from "../../../definition/target/expected-settings.ts";
import { reshapeOf } from "../../../definition/target/mapping.ts";
import { settingsPatch, type SettingsPatch } from "../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { Source } from "../job/facts.ts";
import { streamOf, withNotice, type Job } from "../job/job.ts";
import type { JobWithTarget } from "../job/needs.ts";
import { ask, fail, firstOf, wait, withRecord, type Outcome } from "../job/outcome.ts";

// A write block stops neither a new mapping, nor a setting, nor an alias, and the engine can't make the switch depend on
// them. So the request notes what the target has at the switch, and afterwards gives it what the source has gained since.

/** The target's settings that can change on an open index, and that no step gives a value of its own. */
function settingsToCarry(job: Job): SettingsPatch {
  const isCarried = (key: string): boolean => key !== HIDDEN && !/^index\.(analysis|similarity|blocks)\./.test(key);
  const settings = Object.entries(expectedSettings(job, "lifecycle"));
  return Object.fromEntries(settings.filter(([key, value]) => value !== null && isCarried(key)));
}

/** What the status records just before a switch: the definition that the target has from each of these sources. */
export function noteWhatIsCarried(job: Job, records: SourceRecord[] = job.records): ShrinkStatus {
  if (!job.usesAttempts || !job.cutover.replacesSource) return {};
  const sources = records.map((record) => {
    const source = job.sources.find(({ name }) => name === record.name);
    return { ...record, carriedMappingDigest: source?.mappingDigest };
  });
  return { carriedSettings: settingsToCarry(job), sources };
}

/** Whether a source has had a setting changed since `noteWhatIsCarried`. */
export function hasSettingsToCarry(job: Job): boolean {
  const { carriedSettings } = job.status;
  if (!carriedSettings) return false;
  return Object.keys(changedSettings(settingsPatch.parse(carriedSettings), settingsToCarry(job))).length > 0;
}

function carryFrom(job: JobWithTarget, source: Source): Outcome | undefined {
  const { status, target, records } = job;
  const carriedSettings = settingsPatch.parse(status.carriedSettings);
  // The settings are derived from all the sources together.
  const presentSettings = job.lostSources.length === 0 ? settingsToCarry(job) : carriedSettings;
  const settings = changedSettings(carriedSettings, presentSettings);
  const digest = source.mappingDigest;
  const mapping = digest === source.record.carriedMappingDigest ? undefined : { digest, reshape: reshapeOf(job) };
  // On the target, an alias of one source among several would show the documents of all.
  const aliases = records.length === 1 && !streamOf(job) ? source.aliases : [];
  if (!mapping && aliases.length === 0 && Object.keys(settings).length === 0) return undefined;

  const request = { source: refOf(source), target: refOf(target), settings, mapping, aliases };
  return ask(job, "carryOver", request, ({ refusal }) => {
    if (refusal) return fail("SourceChanged", `${target.name} can't take a change to ${source.name}: ${refusal}`);
    const sources = records.map((record) =>
      record.name === source.name ? { ...record, carriedMappingDigest: digest } : record,
    );
    return withRecord(
      { sources, carriedSettings: presentSettings },
      wait("CarryingOver", "Giving the target what was changed on the source meanwhile", 0),
    );
  });
}

/** It is `undefined` once the target has all that others have changed on the sources since the switch began. */
export function carryOver(job: JobWithTarget): Outcome | undefined {
  if (!job.status.carriedSettings) return undefined;
  return firstOf(job.sources, (source) => carryFrom(job, source));
}

/** What the status records of a change that came too late for the target, if the sidecar has reported one. */
export function noteLostChange(job: Job, notCarried: string | undefined): ShrinkStatus {
  if (notCarried === undefined) return {};
  const notice = "Somebody changed the source while it was being deleted, and the target refused that change";
  return withNotice(job, `${notice}: ${notCarried}`);
}
