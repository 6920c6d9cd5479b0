import { roomBesideEachPrimary } from "../checks/capacity-checks.ts";
import { FINISHING } from "../steps/names.ts";
import { linking } from "./linking.ts";
import type { Method } from "./method.ts";

/** As many shards as before, by the engine's `_clone`. Nothing moves, and no shards are joined. */
export const CLONE: Method = {
  ...linking("clone"),
  steps: ["BlockWrites", "CreateTarget", "StartPrimaries", ...FINISHING],
  guards: [],

  shardCount: (_, source) => source.shards,
  checks: {},
  sizedChecks: { DiskRoom: roomBesideEachPrimary },
  barredSettings: {},

  settingsWhileBuilt: () => ({}),
};
