import { createHash } from "node:crypto";
import { canonicalJson, isObject } from "../../../definition/exact-json.ts";
import type { SettingsPatch, SettingValue } from "../../contract/indices.ts";

export type Settings = Record<string, SettingValue>;

/** Some replies nest settings whatever they are asked. A key whose value is null stays null. */
export function flatten(nested: unknown, prefix = ""): SettingsPatch {
  if (!isObject(nested)) return {};
  return Object.fromEntries(
    Object.entries(nested).flatMap(([key, value]): [string, SettingValue | null][] =>
      isObject(value)
        ? Object.entries(flatten(value, `${prefix}${key}.`))
        : [[`${prefix}${key}`, value as SettingValue | null]],
    ),
  );
}

export function withoutNulls(settings: SettingsPatch): Settings {
  return Object.fromEntries(Object.entries(settings).flatMap(([key, value]) => (value === null ? [] : [[key, value]])));
}

function matching(settings: SettingsPatch, keys: RegExp): Settings {
  return withoutNulls(Object.fromEntries(Object.entries(settings).filter(([key]) => keys.test(key))));
}

export function analysisIn(settings: SettingsPatch): Settings {
  return matching(settings, /^index\.analysis\./);
}

/** The settings that the engine needs in order to build the analyzers. */
export function analysisWithBounds(settings: SettingsPatch): Settings {
  return matching(settings, /^index\.(analysis\.|max_ngram_diff$|max_shingle_diff$)/);
}

export function digestOf(value: unknown): string {
  return createHash("sha256").update(canonicalJson(value)).digest("hex").slice(0, 16);
}
