import type { IndexPolicySpec } from "../../crds/index-policy.ts";
import type { EngineInfo } from "../../engine-sidecar/contract/cluster.ts";
import { SHARDS_PER_NODE } from "../shrink/source-settings.ts";
import { givenLimits, hasIgnoreSetting, IGNORE_SETTING } from "./fields/limits.ts";

/** The flat settings with which this policy wants an index to be born on this engine. Analysis is not among them. */
export function newIndexSettings({ fields, shards }: IndexPolicySpec, engine: EngineInfo): Record<string, string> {
  const settings: Record<string, string> = {};
  if (fields) for (const { setting, value } of givenLimits(fields, engine).supported) settings[setting] = String(value);
  if (fields?.total && hasIgnoreSetting(engine)) settings[IGNORE_SETTING] = String(fields.beyondLimit === "Ignore");
  if (shards?.maxPerNode) settings[SHARDS_PER_NODE] = String(shards.maxPerNode);
  if (shards?.newIndexShards) settings["index.number_of_shards"] = String(shards.newIndexShards);
  return settings;
}
