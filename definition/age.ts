import type { EngineInfo } from "../engine-sidecar/contract/cluster.ts";
import type { FlatSettings } from "./index-settings.ts";

export const ORIGINATION_DATE = "index.lifecycle.origination_date";
export const PARSE_ORIGINATION_DATE = "index.lifecycle.parse_origination_date";
export const CREATION_DATE = "index.creation_date";

export interface Aged {
  settings: FlatSettings;
  rolledOverAt?: number;
  /** Whether an alias names it as its write index. */
  takesWrites: boolean;
}

function originOf({ settings, rolledOverAt, takesWrites }: Aged): number | undefined {
  const given = Number(settings[ORIGINATION_DATE] ?? -1);
  if (given >= 0) return given;
  // Its age will count from a rollover that is yet to come, and a date of ours would take that one's place.
  const awaitsRollover =
    takesWrites || ("index.lifecycle.rollover_alias" in settings && !settings["index.lifecycle.indexing_complete"]);
  return rolledOverAt ?? (awaitsRollover ? undefined : Number(settings[CREATION_DATE]));
}

/**
 * The setting that gives a target the age of its youngest source, as the engine's lifecycle policies count it: ILM from
 * the rollover, and ISM from the creation. Not every build takes it.
 */
export function sameAge(engine: EngineInfo["engine"], sources: Aged[]): FlatSettings {
  const [key, dates] =
    engine === "Elasticsearch"
      ? [ORIGINATION_DATE, sources.map(originOf)]
      : [CREATION_DATE, sources.map(({ settings }) => Number(settings[CREATION_DATE]))];
  return dates.every((date) => date !== undefined) ? { [key]: String(Math.max(...dates)) } : {};
}
