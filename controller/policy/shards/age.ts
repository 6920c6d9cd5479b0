import { isAtLeast, type EngineInfo } from "../../../engine-sidecar/contract/cluster.ts";
import type { IndexSnapshot } from "../../cluster/snapshot/snapshot.ts";

/**
 * Older OpenSearch lets no index be given a date, and refuses settings that it does not know. It does take any node
 * attribute in an allocation filter. No node has this one, so the filter excludes none.
 */
const BIRTH_SETTING = "index.routing.allocation.exclude.shardwright_born";
const ORIGINATION_DATE = "index.lifecycle.origination_date";
const CREATION_DATE = "index.creation_date";

/** From the rollover, else from the creation. A shrunk or combined index keeps the age of its source. */
export function bornAt({ settings, rolledOverAt }: IndexSnapshot): number {
  const inherited = Number(settings[BIRTH_SETTING] ?? settings[ORIGINATION_DATE] ?? -1);
  return inherited >= 0 ? inherited : (rolledOverAt ?? Number(settings[CREATION_DATE]));
}

function ageSetting({ engine, version }: EngineInfo): string {
  if (engine === "Elasticsearch") return ORIGINATION_DATE;
  return isAtLeast(version, "3.9") ? CREATION_DATE : BIRTH_SETTING;
}

/** The target settings that pass on the youngest source's age. */
export function inheritedAge(sources: IndexSnapshot[], engine: EngineInfo): Record<string, string> {
  return { [ageSetting(engine)]: String(Math.max(...sources.map(bornAt))) };
}
