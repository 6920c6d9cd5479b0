import { hash } from "node:crypto";
import type { SettingsPatch } from "../../engine-sidecar/contract/indices.ts";
import { ORIGINATION_DATE, withoutDateFromName } from "../age.ts";
import { canonicalJson } from "../exact-json.ts";
import { combinedSettings } from "../index-merging.ts";
import { categoryOf, valueOf, type FlatSettings } from "../index-settings.ts";
import { settingsAsFound } from "../original-settings.ts";
import { AUTO_EXPAND, REPLICAS } from "../setting-keys.ts";
import type { Recipe } from "./recipe.ts";
import { requestedSettings } from "./requested-settings.ts";
import { STAGES, targetSettings, type Stage } from "./settings.ts";

// The settings that a target must have, and where a real index differs from them, however that came about.

/** Every setting of the target once `stage` is done, but for the engine's own. */
export function expectedSettings(recipe: Recipe, stage: Stage): SettingsPatch {
  const inherited = combinedSettings(recipe.sources.map((source) => ({ settings: settingsAsFound(source) })));
  const expected: SettingsPatch = { ...inherited, ...withoutDateFromName(inherited) };
  const changes = targetSettings(recipe);
  for (const done of STAGES.slice(0, STAGES.indexOf(stage) + 1)) Object.assign(expected, changes[done]);
  return expected;
}

/** It changes when somebody changes a setting of a source that the target inherits. */
export function settingsDigest(recipe: Recipe): string {
  return hash("sha256", canonicalJson(expectedSettings(recipe, "lifecycle"))).slice(0, 16);
}

/** The keys on which the real settings are not the expected ones. */
export function settingDifferences(recipe: Recipe, stage: Stage, real: FlatSettings): string[] {
  const expected = expectedSettings(recipe, stage);
  const leftToEngine = new Set(recipe.plan.privateSettings);
  if (valueOf(expected, AUTO_EXPAND) !== "false") leftToEngine.add(REPLICAS);
  // The target is given its source's age only where the engine takes it.
  if (!(ORIGINATION_DATE in requestedSettings(recipe.spec))) leftToEngine.add(ORIGINATION_DATE);
  return Object.keys({ ...expected, ...real }).filter(
    (key) => valueOf(expected, key) !== valueOf(real, key) && !leftToEngine.has(key) && categoryOf(key) !== "Private",
  );
}
