import type { EngineInfo } from "../engine-sidecar/contract/cluster.ts";
import type { SettingsPatch } from "../engine-sidecar/contract/indices.ts";
import type { FlatSettings } from "./index-settings.ts";

// Lifecycle policies go by an index's age, which a copy must not reset.

export const ORIGINATION_DATE = "index.lifecycle.origination_date";
export const PARSE_ORIGINATION_DATE = "index.lifecycle.parse_origination_date";
export const CREATION_DATE = "index.creation_date";

export interface Aged {
  settings: FlatSettings;
  rolledOverAt?: number;
  /** Whether an alias names it as its write index. */
  takesWrites: boolean;
}

/** From when ILM counts the index's age. `undefined` if that will be a rollover which is yet to come. */
function ilmOriginOf({ settings, rolledOverAt, takesWrites }: Aged): number | undefined {
  const given = Number(settings[ORIGINATION_DATE] ?? -1);
  if (given >= 0) return given;
  if (rolledOverAt !== undefined) return rolledOverAt;
  const awaitsRollover =
    takesWrites || ("index.lifecycle.rollover_alias" in settings && !settings["index.lifecycle.indexing_complete"]);
  return awaitsRollover ? undefined : Number(settings[CREATION_DATE]);
}

/**
 * The setting that gives a target the age of its youngest source, as the engine's lifecycle policies count it: ILM from
 * the rollover, and ISM from the creation. Not every build takes it.
 */
export function sameAge(engine: EngineInfo["engine"], sources: Aged[]): FlatSettings {
  if (engine === "OpenSearch") {
    const created = sources.map(({ settings }) => Number(settings[CREATION_DATE]));
    return { [CREATION_DATE]: String(Math.max(...created)) };
  }
  const origins = sources.map(ilmOriginOf);
  return origins.every((date) => date !== undefined) ? { [ORIGINATION_DATE]: String(Math.max(...origins)) } : {};
}

/** A source may take its age from a date in its name. The target's name need not end in one. */
export function withoutDateFromName(inherited: FlatSettings): FlatSettings {
  return PARSE_ORIGINATION_DATE in inherited ? { [PARSE_ORIGINATION_DATE]: "false" } : {};
}

/** All that a new target is told about its age, in place of what it would inherit from the newest source. */
export function ageSettings(engine: EngineInfo["engine"], sources: Aged[]): SettingsPatch {
  const newest = sources.at(-1)?.settings ?? {};
  const cleared: SettingsPatch = ORIGINATION_DATE in newest ? { [ORIGINATION_DATE]: null } : {};
  return { ...cleared, ...sameAge(engine, sources), ...withoutDateFromName(newest) };
}
