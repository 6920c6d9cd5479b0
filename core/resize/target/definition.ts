import { hash } from "node:crypto";
import { ORIGINATION_DATE, PARSE_ORIGINATION_DATE } from "../../../definition/age.ts";
import { canonicalJson, isObject, parseExact } from "../../../definition/exact-json.ts";
import type { DefinitionText } from "../../../engine-sidecar/contract/foresight.ts";
import { combinedSettings } from "../../../definition/index-merging.ts";
import { fateOf, valueOf, type FlatSettings } from "../../../definition/index-settings.ts";
import type { SettingsPatch } from "../../../engine-sidecar/contract/indices.ts";
import type { Json } from "../../../definition/mapping-tree.ts";
import { AUTO_EXPAND, REPLICAS, settingsAsFound } from "../job/source-settings.ts";
import { requestedSettings } from "./requested-settings.ts";
import { STAGES, targetSettings, type Recipe, type Stage } from "./settings.ts";

// What the target must be, as plain data, and where a real index differs from that. Analysis and routing are part of the
// settings and the mapping. Nothing here knows how the difference might have come about.

/** An index's mapping and aliases, with their numbers spelt as the engine has them. */
export interface Definition {
  uuid: string;
  mapping: Json;
  aliases: { alias: string; properties: Json }[];
}

function objectIn(text: string): Json {
  const value = parseExact(text);
  return isObject(value) ? value : {};
}

export function parseDefinition({ uuid, mapping, aliases }: DefinitionText): Definition {
  return {
    uuid,
    mapping: objectIn(mapping),
    aliases: aliases.map(({ alias, properties }) => ({ alias, properties: objectIn(properties) })),
  };
}

/** Every setting of the target once `stage` is done, but for the engine's own. */
export function expectedSettings(recipe: Recipe, stage: Stage): SettingsPatch {
  const inherited = combinedSettings(recipe.sources.map((source) => ({ settings: settingsAsFound(source) })));
  const stages = targetSettings(recipe);
  return STAGES.slice(0, STAGES.indexOf(stage) + 1).reduce<SettingsPatch>(
    (settings, next) => ({ ...settings, ...stages[next] }),
    { ...inherited, ...(PARSE_ORIGINATION_DATE in inherited && { [PARSE_ORIGINATION_DATE]: "false" }) },
  );
}

/** It changes when somebody changes a setting of a source that the target inherits. */
export function settingsDigest(recipe: Recipe): string {
  return hash("sha256", canonicalJson(expectedSettings(recipe, "lifecycle"))).slice(0, 16);
}

/** The keys on which the real settings are not the expected ones. */
export function settingDifferences(recipe: Recipe, stage: Stage, real: FlatSettings): string[] {
  const expected = expectedSettings(recipe, stage);
  const leftToEngine = [
    ...(recipe.plan.privateSettings ?? []),
    ...(valueOf(expected, AUTO_EXPAND) === "false" ? [] : [REPLICAS]),
    // Only where the engine takes it is the target given its source's age.
    ...(ORIGINATION_DATE in requestedSettings(recipe.spec) ? [] : [ORIGINATION_DATE]),
  ];
  return Object.keys({ ...expected, ...real }).filter(
    (key) => valueOf(expected, key) !== valueOf(real, key) && !leftToEngine.includes(key) && fateOf(key) !== "Private",
  );
}
