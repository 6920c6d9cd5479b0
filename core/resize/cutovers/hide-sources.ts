import { originalSetting } from "../../../definition/original-settings.ts";
import { HIDDEN } from "../../../definition/setting-keys.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { Source } from "../job/facts.ts";
import type { Job } from "../job/job.ts";
import { act, done, firstOf, type Outcome } from "../job/outcome.ts";
import { changeSettings } from "../job/source-settings.ts";
import { wasHidden } from "../steps/switch.ts";

function hideSource(job: Job, source: Source): Outcome | undefined {
  const alias = source.wildcardAlias;
  if (!source.aliases.includes(alias)) return act("addAlias", { index: refOf(source), alias });
  return changeSettings(job, source, { [HIDDEN]: "true" });
}

/** From here on, wildcards reach a source through its wildcard alias alone, and the switch can move that with the others. */
export function hideSources(job: Job): Outcome {
  const visible = job.sources.filter((source) => !wasHidden(source) && !source.dataStream);
  return firstOf(visible, (source) => hideSource(job, source)) ?? done();
}

/** In a rollback, the alias goes only once wildcards find the source by its own name again. */
export function dropWildcardAlias(source: Source): Outcome | undefined {
  const alias = source.wildcardAlias;
  const isVisibleAsFound = source.settings[HIDDEN] === originalSetting(source, HIDDEN);
  if (!isVisibleAsFound || !source.aliases.includes(alias)) return undefined;
  return act("removeAlias", { index: refOf(source), alias, fade: true });
}
