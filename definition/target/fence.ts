import type { SettingsPatch } from "../../engine-sidecar/contract/indices.ts";
import type { FlatSettings } from "../index-settings.ts";
import { AUTO_EXPAND, REPLICAS } from "../setting-keys.ts";
import { ACTIVE_SHARDS } from "./active-shards.ts";

// A revert has to lift the old index's write block, and clients may still know that index by its name. What they wrote to it
// would be lost. So it asks for a replica that is held back, which makes every write wait but our own copies.

const ALLOCATION = "index.routing.allocation.enable";

/** `replicas` includes those that are held back. */
export function fenceSettings(replicas: number): SettingsPatch {
  return { [REPLICAS]: String(replicas), [AUTO_EXPAND]: "false", [ALLOCATION]: "primaries", [ACTIVE_SHARDS]: "all" };
}

export const isFenced = ({ settings }: { settings: FlatSettings }): boolean =>
  settings[ALLOCATION] === "primaries" && settings[ACTIVE_SHARDS] === "all";
