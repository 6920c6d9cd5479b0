import { isAtLeast, type EngineInfo } from "./cluster.ts";

export const ORIGINATION_DATE = "index.lifecycle.origination_date";
export const CREATION_DATE = "index.creation_date";

/** The setting by which a new index is given the age that lifecycle policies go by. Older OpenSearch has none. */
export function ageSettingOf({ engine, version }: EngineInfo): string | undefined {
  if (engine === "Elasticsearch") return ORIGINATION_DATE;
  return isAtLeast(version, "3.9") ? CREATION_DATE : undefined;
}
