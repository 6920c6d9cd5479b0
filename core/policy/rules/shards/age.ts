import { CREATION_DATE, ORIGINATION_DATE } from "../../../../definition/age.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";

/**
 * Not every engine lets an index be given a date, and each refuses settings that it does not know. All take any node
 * attribute in an allocation filter. No node has this one, so the filter excludes none.
 */
const AGE_SETTING = "index.routing.allocation.exclude.shardwright_born";

/** When its age starts to count: at its rollover, or else at its creation. A shrunk or combined index keeps the age of its source. */
export function bornAt({ settings, rolledOverAt }: IndexSnapshot): number {
  const inherited = Number(settings[AGE_SETTING] ?? settings[ORIGINATION_DATE] ?? -1);
  return inherited >= 0 ? inherited : (rolledOverAt ?? Number(settings[CREATION_DATE]));
}

/** The target settings that pass on the youngest source's age. */
export function inheritedAge(sources: IndexSnapshot[]): Record<string, string> {
  return { [AGE_SETTING]: String(Math.max(...sources.map(bornAt))) };
}
