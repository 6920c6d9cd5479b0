import { roomBesideEachPrimary } from "../checks/capacity-checks.ts";
import { sizeCheck } from "../checks/check.ts";
import { JOINED_SHARDS, linkingMethod } from "./linking.ts";
import type { Method } from "./method.ts";

/** As many shards as before, by the engine's `_clone`. Nothing moves. */
export const CLONE: Method = {
  ...linkingMethod("clone", JOINED_SHARDS),
  shardCount: (_, source) => source.shards,
  checks: { DiskRoom: sizeCheck(roomBesideEachPrimary) },
};
