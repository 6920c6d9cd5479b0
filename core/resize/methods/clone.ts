import { diskRoom } from "../checks/capacity-checks.ts";
import type { SizedDraft, Verdict } from "../checks/draft.ts";
import { roomOn } from "../checks/placement.ts";
import { bytesOf, primariesOf } from "../job/copies.ts";
import { FINISHING } from "../steps/names.ts";
import { linking } from "./linking.ts";
import type { Method } from "./method.ts";

function roomBesideEachPrimary({ spec, newest, allocation }: SizedDraft): Verdict {
  const needs = allocation.nodes.map((node) => ({
    where: node.name,
    room: roomOn(node),
    bytes: bytesOf(primariesOf(newest).filter((copy) => copy.node === node.id)),
  }));
  return diskRoom(spec, needs);
}

/** As many shards as before, by the engine's `_clone`. Nothing moves, and no shards are joined. */
export const CLONE: Method = {
  ...linking("clone"),
  steps: ["BlockWrites", "CreateTarget", "StartPrimaries", ...FINISHING],
  guards: [],

  shardCount: (_, sourceShards) => sourceShards,
  checks: {},
  sizedChecks: { DiskRoom: roomBesideEachPrimary },
  barredSettings: {},

  settingsWhileBuilt: () => ({}),
};
