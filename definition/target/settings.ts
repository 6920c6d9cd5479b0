import { settingsPatch, type SettingsPatch } from "../../engine-sidecar/contract/indices.ts";
import { hasAsyncTranslog } from "../index-settings.ts";
import { originalSetting } from "../original-settings.ts";
import { mostSpread, reindexedPartitions } from "../partitions.ts";
import {
  AUTO_EXPAND,
  DURABILITY,
  HIDDEN,
  ILM_POLICY,
  REPLICAS,
  SHARDS,
  SHARDS_PER_NODE,
  WRITE_BLOCK,
} from "../setting-keys.ts";
import { ACTIVE_SHARDS, replicasNeededFor } from "./active-shards.ts";
import { fenceSettings } from "./fence.ts";
import type { Recipe } from "./recipe.ts";
import { requestedSettings } from "./requested-settings.ts";

// The settings that a target is given over those that it inherits. It is created hidden, with provisional values that
// let it be built safely, and each later stage replaces some of them with their final values.

/** The moments at which the target is given settings, in order. */
export const STAGES = ["create", "seal", "replicate", "catchUp", "unblock", "open", "reveal", "lifecycle"] as const;
export type Stage = (typeof STAGES)[number];

export const LIFECYCLE_POLICIES = [
  ILM_POLICY,
  "index.plugins.index_state_management.policy_id",
  "index.opendistro.index_state_management.policy_id",
];

const DEPTH_LIMIT = "index.mapping.depth.limit";
const ISM_AUTO_MANAGE = "index.plugins.index_state_management.auto_manage";

/** A resize leaves these out unless it is told. */
const NOT_COPIED_BY_ENGINE = ["index.replication.type", "index.allocation.max_retries"];

/** What the spec asks for, what a policy's token limits add, and what the old index of a revert keeps. */
export function explicitSettings({
  spec,
  plan,
}: {
  spec: Recipe["spec"];
  plan: Partial<Recipe["plan"]>;
}): SettingsPatch {
  const unset = Object.fromEntries(plan.revert?.unsetSettings.map((key) => [key, null]) ?? []);
  const planned = { ...plan.tokenLimits?.settings, ...plan.revert?.keptSettings, ...unset };
  return { ...requestedSettings(spec), ...settingsPatch.parse(planned) };
}

/** The newest source's value from before the request, or `null` if it had none. */
function inheritedValue({ sources }: Recipe, key: string): SettingsPatch[string] {
  const newest = sources.at(-1);
  if (!newest) return null;
  return originalSetting(newest, key) ?? null;
}

/** What these settings are in the end: as they were asked for, or else as the source had them. */
export function finalValues(recipe: Recipe, keys: string[]): SettingsPatch {
  const explicit = explicitSettings(recipe);
  const values: SettingsPatch = {};
  for (const key of keys) values[key] = key in explicit ? (explicit[key] ?? null) : inheritedValue(recipe, key);
  return values;
}

function replicaSettings(recipe: Recipe): SettingsPatch {
  const planned = String(recipe.plan.replicas);
  if (recipe.spec.target?.replicas !== undefined || REPLICAS in (recipe.plan.revert?.keptSettings ?? {}))
    return { [AUTO_EXPAND]: explicitSettings(recipe)[AUTO_EXPAND] ?? null, [REPLICAS]: planned };
  const autoExpands = String(inheritedValue(recipe, AUTO_EXPAND) ?? "false") !== "false";
  // Somebody may have changed the source's count since the plan was made.
  const present = inheritedValue(recipe, REPLICAS) ?? planned;
  return { ...finalValues(recipe, [AUTO_EXPAND]), [REPLICAS]: autoExpands ? planned : present };
}

/** A mapping that is over its own limits fails the target's recovery, so the limits return only after that. */
function liftedMappingLimits(recipe: Recipe): SettingsPatch {
  // The old index of a revert has to refuse a document that is beyond its limits.
  if (recipe.plan.revert) return {};
  const depth = inheritedValue(recipe, DEPTH_LIMIT);
  return {
    "index.mapping.total_fields.limit": "1000000000",
    "index.mapping.nested_fields.limit": "1000000000",
    "index.mapping.nested_objects.limit": "1000000000",
    "index.mapping.field_name_length.limit": null,
    [DEPTH_LIMIT]: Number(depth) > 100 ? depth : "100",
  };
}

/** Under `async`, a crash would lose copies that the source has on disk, and a new replica would index them again. */
function durableWrites(recipe: Recipe): SettingsPatch {
  if (recipe.status?.attempt === undefined) return {};
  return hasAsyncTranslog(finalValues(recipe, [DURABILITY])) ? { [DURABILITY]: "request" } : {};
}

/** A write can't be told to wait for replicas that the target does not have yet. */
function withoutWaitingForReplicas(recipe: Recipe): SettingsPatch {
  const needsReplicas = replicasNeededFor(finalValues(recipe, [ACTIVE_SHARDS])[ACTIVE_SHARDS]) > 0;
  return needsReplicas && !recipe.plan.replicasFromStart ? { [ACTIVE_SHARDS]: "1" } : {};
}

/** What the target has from its creation until its replicas are added. */
function whileBuilt(recipe: Recipe): SettingsPatch {
  const { method } = recipe;
  const durable = method.reindexes ? durableWrites(recipe) : {};
  return {
    [SHARDS_PER_NODE]: null,
    ...liftedMappingLimits(recipe),
    ...durable,
    ...withoutWaitingForReplicas(recipe),
    ...method.settingsWhileBuilt(recipe),
  };
}

/** These keep the rounds short. */
function lightOnRounds(recipe: Recipe): SettingsPatch {
  if (recipe.status?.attempt === undefined) return {};
  return {
    // Each round refreshes the target at its end, and more refreshes would only make small segments to merge.
    "index.refresh_interval": "-1",
    // A shrunk shard has the segments of many, and the first round would start a merge of them all.
    "index.merge.policy.segments_per_tier": "100",
  };
}

/** What the target of an online request, or of a revert, has while the source's changes are copied to it. */
function whileCatchingUp(recipe: Recipe): SettingsPatch {
  if (!recipe.transfer.copiesChanges && !recipe.plan.revert) return {};
  return {
    ...liftedMappingLimits(recipe),
    [WRITE_BLOCK]: null,
    // Documents must arrive as they are.
    "index.final_pipeline": "_none",
    // A remembered deletion would refuse an id that starts again at a lower version.
    "index.gc_deletes": "-1",
    ...lightOnRounds(recipe),
    ...durableWrites(recipe),
  };
}

function fence(recipe: Recipe): SettingsPatch {
  const { revert } = recipe.plan;
  return revert ? fenceSettings(Number(replicaSettings(recipe)[REPLICAS]) + revert.heldReplicas) : {};
}

/** The fence stays until after the switch, or a waiting write could be taken by an index that is then given up. */
function withoutFence(recipe: Recipe): SettingsPatch {
  return recipe.plan.revert ? { ...finalValues(recipe, Object.keys(fence(recipe))), ...replicaSettings(recipe) } : {};
}

/** These wait until the primaries have started, which must first be allowed where the source's shards are. */
function isPlacement(key: string): boolean {
  return key.startsWith("index.routing.");
}

/** The keys by which the spec or the source names a lifecycle policy. */
function lifecycleKeys(recipe: Recipe): string[] {
  const explicit = explicitSettings(recipe);
  return LIFECYCLE_POLICIES.filter((key) => key in explicit || inheritedValue(recipe, key) !== null);
}

/** Keeps every lifecycle policy off the target while it is built. */
function withoutLifecycle(recipe: Recipe): SettingsPatch {
  const settings: SettingsPatch = Object.fromEntries(lifecycleKeys(recipe).map((key) => [key, null]));
  // Once the target shows, an `ism_template` that matches its name would start a policy on it.
  if (recipe.plan.lifecycle?.manager === "ISM" && !(ISM_AUTO_MANAGE in explicitSettings(recipe)))
    settings[ISM_AUTO_MANAGE] = "false";
  return settings;
}

/** Left to itself, the engine would give a new index so many routing shards that a partition stays on one shard. */
function routingShards({ method, sources, plan }: Recipe): SettingsPatch {
  const source = mostSpread(sources);
  const count = method.reindexes && source ? reindexedPartitions(source, plan.shards).routingShards : undefined;
  return count === undefined ? {} : { "index.number_of_routing_shards": String(count) };
}

function atCreation(recipe: Recipe): SettingsPatch {
  const { method, plan } = recipe;
  const repeated = NOT_COPIED_BY_ENGINE.filter((key) => inheritedValue(recipe, key) !== null);
  const explicit = Object.entries(explicitSettings(recipe)).filter(([key]) => !isPlacement(key));
  // Replicas come last where they may, so that they copy merged segments.
  const replicas = plan.replicasFromStart ? replicaSettings(recipe) : { [AUTO_EXPAND]: null, [REPLICAS]: "0" };
  return {
    ...finalValues(recipe, repeated),
    ...Object.fromEntries(explicit),
    ...whileBuilt(recipe),
    ...withoutLifecycle(recipe),
    [SHARDS]: String(plan.shards),
    ...routingShards(recipe),
    ...replicas,
    [HIDDEN]: "true",
    [WRITE_BLOCK]: method.reindexes ? null : "true",
  };
}

function atReplication(recipe: Recipe): SettingsPatch {
  const placement = Object.keys(explicitSettings(recipe)).filter(isPlacement);
  const replicas = recipe.plan.replicasFromStart ? {} : replicaSettings(recipe);
  return { ...finalValues(recipe, [...Object.keys(whileBuilt(recipe)), ...placement]), ...replicas };
}

function atUnblocking(recipe: Recipe): SettingsPatch {
  const sourceWasWritable = inheritedValue(recipe, WRITE_BLOCK) !== "true";
  const isWritable =
    !recipe.cutover.clonesBack && (recipe.spec.target?.writable ?? recipe.plan.revert?.writable ?? sourceWasWritable);
  return { ...finalValues(recipe, Object.keys(whileCatchingUp(recipe))), [WRITE_BLOCK]: isWritable ? null : "true" };
}

function finalLifecycle(recipe: Recipe): SettingsPatch {
  if (recipe.cutover.clonesBack) return {};
  // A mere copy stays out of the source's policy, which would act on both. A step hands over one that the plan names.
  const inheritsPolicy = recipe.cutover.replacesSource && !recipe.plan.lifecycle?.policy;
  const explicit = explicitSettings(recipe);
  const keys = lifecycleKeys(recipe).filter((key) => inheritsPolicy || key in explicit);
  return finalValues(recipe, keys);
}

/** What each stage changes. */
export function targetSettings(recipe: Recipe): Record<Stage, SettingsPatch> {
  return {
    create: atCreation(recipe),
    seal: { [WRITE_BLOCK]: "true" },
    replicate: atReplication(recipe),
    catchUp: { ...whileCatchingUp(recipe), ...fence(recipe) },
    unblock: atUnblocking(recipe),
    open: withoutFence(recipe),
    reveal: { [HIDDEN]: inheritedValue(recipe, HIDDEN) },
    lifecycle: finalLifecycle(recipe),
  };
}
