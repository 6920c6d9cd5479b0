import type { IndexPolicySpec } from "../../crds/index-policy.ts";
import type { EngineInfo } from "../../engine-sidecar/contract/cluster.ts";
import { SHARDS_PER_NODE } from "../../definition/setting-keys.ts";
import { givenLimits, hasIgnoreSetting, IGNORE_SETTING, LIMIT_SETTINGS } from "./rules/fields/limits.ts";

/** Every setting that a policy may change in an index that exists, and so may put back. */
export const MANAGED_SETTINGS = [...LIMIT_SETTINGS, IGNORE_SETTING, SHARDS_PER_NODE] as const;

/** The settings that this spec asks for on this engine, with the values that an empty index gets. */
export function managedSettings({ fields, shards }: IndexPolicySpec, engine: EngineInfo): Record<string, string> {
  const settings: Record<string, string> = {};
  if (fields) for (const { setting, value } of givenLimits(fields, engine).supported) settings[setting] = String(value);
  if (fields?.total && hasIgnoreSetting(engine)) settings[IGNORE_SETTING] = String(fields.beyondLimit === "Ignore");
  if (shards?.maxPerNode) settings[SHARDS_PER_NODE] = String(shards.maxPerNode);
  return settings;
}
