import type { SettingsPatch } from "../../engine-sidecar/contract/indices.ts";
import type { TargetSpec } from "./recipe.ts";

/** Settings that safety or another field of the spec decides, each with what to tell the user. */
const RESERVED: [RegExp, string][] = [
  [/^index\.number_of_shards$/, "use spec.shards"],
  [/^index\.number_of_replicas$/, "use target.replicas"],
  [/^index\.blocks\./, "use target.writable"],
  [/^index\.hidden$/, "the target takes the source's visibility"],
  [
    /^index\.(mode|mapping\.source\.|soft_deletes\.enabled|number_of_routing_shards|routing_partition_size|routing_path)/,
    "it decides how documents are stored or found",
  ],
  [
    /^index\.(uuid|provided_name|version\.|resize\.|shrink\.|verified_|data_path|routing\.allocation\.initial_recovery)/,
    "the engine sets it",
  ],
  [/[^\w.-]/, "that is not the name of a setting"],
];

function flatten(value: unknown, key: string): [string, SettingsPatch[string]][] {
  const text = (scalar: unknown): string => (typeof scalar === "string" ? scalar : JSON.stringify(scalar));
  if (value === null) return [[key, null]];
  if (Array.isArray(value)) return [[key, value.map(text)]];
  if (typeof value !== "object") return [[key, text(value)]];
  return Object.entries(value).flatMap(([name, inner]) => flatten(inner, key ? `${key}.${name}` : name));
}

/** `target.settings` in the engine's flat form, however it was written: nested or dotted, with `index.` or without. */
export function requestedSettings({ target }: TargetSpec): SettingsPatch {
  return Object.fromEntries(
    flatten(target?.settings ?? {}, "").map(([key, value]) => [key.startsWith("index.") ? key : `index.${key}`, value]),
  );
}

/** Whether the spec sets what the engine does with a value that doesn't fit its field. */
export function asksForOtherLeniency(spec: TargetSpec): boolean {
  return Object.keys(requestedSettings(spec)).some((key) => /^index\.mapping\.(coerce|ignore_)/.test(key));
}

function adviceAgainst(key: string, reindexes: boolean): string | undefined {
  if (!reindexes && key.startsWith("index.sort.")) return "only method Reindex can sort anew";
  return RESERVED.find(([pattern]) => pattern.test(key))?.[1];
}

export function reservedSettingProblem(spec: TargetSpec, reindexes: boolean): string | undefined {
  for (const key of Object.keys(requestedSettings(spec))) {
    const advice = adviceAgainst(key, reindexes);
    if (advice) return `target.settings can't hold ${JSON.stringify(key)}: ${advice}`;
  }
  return undefined;
}
