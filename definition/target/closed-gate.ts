import type { SettingsPatch } from "../../engine-sidecar/contract/indices.ts";
import type { FlatSettings } from "../index-settings.ts";
import { AUTO_EXPAND, REPLICAS } from "../setting-keys.ts";
import { ACTIVE_SHARDS } from "./active-shards.ts";

const ALLOCATION = "index.routing.allocation.enable";
/** It holds the new replica back, and keeps the primaries where they are. A primary still recovers from its own files. */
const NOTHING_MOVES = "new_primaries";

/** Where moving back keeps its record on the target. The engines take any node attribute in a filter, and no node has this one. */
export const RETURN_RECORD = "index.routing.allocation.exclude.shardwright_return_v1";

/** The settings under which writes to an index wait, given how many replicas it is to have with those held back. */
export function closedGate(replicas: number): SettingsPatch {
  return {
    [REPLICAS]: String(replicas),
    [AUTO_EXPAND]: "false",
    [ALLOCATION]: NOTHING_MOVES,
    // A waiting write remembers the value that it met, so a number would outlast the replica that is held back.
    [ACTIVE_SHARDS]: "all",
    // The last round tells by a remembered deletion that a client has got to a document first.
    "index.gc_deletes": "1h",
    [RETURN_RECORD]: null,
  };
}

export const GATE_KEYS = Object.keys(closedGate(0));

/** It marks a gate as closed for as long as any of its other settings may be left. */
export const STILL_CLOSED: SettingsPatch = { [ALLOCATION]: NOTHING_MOVES };

export const isGateClosed = ({ settings }: { settings: FlatSettings }): boolean =>
  settings[ALLOCATION] === NOTHING_MOVES;
