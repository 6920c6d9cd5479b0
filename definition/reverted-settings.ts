import type { SettingsPatch } from "../engine-sidecar/contract/indices.ts";
import {
  categoryOf,
  changedSettings,
  changeableSettings,
  inheritedSettings,
  type FlatSettings,
} from "./index-settings.ts";
import { HIDDEN } from "./setting-keys.ts";

/** Where a revert that was given up notes how far it has written. No node has this attribute, so the filter has no effect. */
export const REVERT_STAMP = "index.routing.allocation.exclude.shardwright_revert_v1";

/** What the switch has changed on the old index, and what a lifecycle policy goes by. */
const FOLLOWS_INDEX_IN_USE = /^index\.(lifecycle|(plugins|opendistro)\.index_state_management)\./;

/** These can be changed only while an index is closed, as ILM does to the codec. */
const STATIC =
  /^index\.(codec|store\.|knn|load_fixed_bitset|shard\.check_on|queries\.cache|query\.parse|query_string|mapping\.(coerce|ignore_malformed)|soft_deletes\.retention_lease)/;

/**
 * The settings in which the old index is to stay different from the one in use, with `null` for those that it lacks. One that
 * somebody has changed since the switch is not among them. `carried` is what the index in use had then, if that is known.
 */
export function settingsToKeep(old: FlatSettings, present: FlatSettings, carried?: SettingsPatch): SettingsPatch {
  const changedSince = carried ? changedSettings(carried, changeableSettings(present)) : {};
  const follows = (key: string): boolean =>
    key === HIDDEN ||
    key === REVERT_STAMP ||
    FOLLOWS_INDEX_IN_USE.test(key) ||
    (key in changedSince && categoryOf(key) !== undefined && !STATIC.test(key));
  const differing = changedSettings(inheritedSettings(present), inheritedSettings(old));
  return Object.fromEntries(Object.entries(differing).filter(([key]) => !follows(key)));
}
