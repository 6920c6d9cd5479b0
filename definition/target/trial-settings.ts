import type { SettingsPatch } from "../../engine-sidecar/contract/indices.ts";
import { REPLICAS, SHARDS } from "../setting-keys.ts";
import { ACTIVE_SHARDS } from "./active-shards.ts";
import type { Recipe } from "./recipe.ts";
import { explicitSettings, targetSettings } from "./settings.ts";

// The settings with which the checks ask the engine about a target that does not exist yet.

/** The engine simulates an index of one shard without replicas, and a trial index is one. Other values need more. */
export const FOR_ONE_COPY: SettingsPatch = { "index.routing_partition_size": "1", [ACTIVE_SHARDS]: "1" };

/** For a simulation: all that was asked for at once, with the mapping limits that the target is created under. */
export function settingsToSimulate(recipe: Recipe): SettingsPatch {
  const limits = Object.entries(targetSettings(recipe).create).filter(
    ([key]) => key.startsWith("index.mapping.") || key === SHARDS,
  );
  return { ...explicitSettings(recipe), ...Object.fromEntries(limits), [REPLICAS]: String(recipe.plan.replicas) };
}

/** For the trial index, in which a sample of the documents is indexed: a target of one shard. */
export function trialIndexSettings(recipe: Recipe): SettingsPatch {
  return { ...targetSettings({ ...recipe, plan: { ...recipe.plan, shards: 1 } }).create, ...FOR_ONE_COPY };
}
