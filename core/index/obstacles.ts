import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import { toMilliseconds } from "../../crds/units.ts";
import { isAtLeast } from "../../definition/engine-version.ts";
import { refusedSetting } from "../../definition/index-settings.ts";
import { requestedSettings } from "../../definition/target/requested-settings.ts";
import type { EngineInfo } from "../../engine-sidecar/contract/cluster.ts";
import { LONGEST_PAUSE_MS } from "../../engine-sidecar/contract/online.ts";
import type { IndexFacts } from "./facts.ts";
import { hasWriteAlias, needsCounterKept, writeRouteOf } from "./writers.ts";

// What may be done to an index, and why not. A request has a check for each of these functions. Policies and the audit
// ask `obstacleTo` before they propose a request, so they propose none that these checks would stop.

export type ObstacleReason =
  | "ForeignData"
  | "UnsupportedSetting"
  | "StreamNotSwappable"
  | "StreamWriteIndex"
  | "StreamOnline"
  | "TimeSeriesOpen"
  | "DateMathName"
  | "SourceNotStored"
  | "InferredField"
  | "Closed"
  | "Blocked"
  | "AllocationDisabled"
  | "NoSequenceNumbers"
  | "PauseTooLong"
  | "NoWriteAlias"
  | "FinalPipeline"
  | "EngineTooOld"
  | "NameTooLong"
  | "NameTaken"
  | "AliasesUnknown"
  | "Hidden";

export interface Obstacle {
  reason: ObstacleReason;
  /** A request fails on a permanent obstacle, and waits for any other to go. */
  isPermanent: boolean;
  /** What is in the way, to follow "it" or the index's name: "is closed". */
  clause: string;
  /** The same in whole sentences, with advice for the author of a request. */
  message: string;
}

/** What a cut-over does to the source. Nothing here knows one by its name, so a new one is judged like the others. */
export interface CutoverEffects {
  /** Whether the target takes the source's place: its aliases, its data stream and its lifecycle policy. */
  replacesSource: boolean;
  /** Whether the source is deleted straight after the switch, so that its name passes to the target. */
  takesName: boolean;
  /** Whether the target is then cloned to that name, and deleted. Until then it takes no writes and has no lifecycle policy. */
  clonesBack?: boolean;
}

/** The parts of a request that decide whether an index can take it. */
export interface Resize extends Pick<ShrinkSpec, "method" | "online" | "target"> {
  cutover: CutoverEffects;
}

/** How the documents get into the target. */
type Copying = Pick<Resize, "method" | "online">;

type Subject = Pick<IndexFacts, "name" | "settings">;

function permanent(reason: ObstacleReason, { name }: Subject, clause: string, advice?: string): Obstacle {
  const message = advice === undefined ? `${name} ${clause}` : `${name} ${clause}. ${advice}`;
  return { reason, isPermanent: true, clause, message };
}

function temporary(reason: ObstacleReason, index: Subject, clause: string, advice?: string): Obstacle {
  return { ...permanent(reason, index, clause, advice), isPermanent: false };
}

const FOREIGN_DATA = [
  { key: "index.store.type", value: /^(remote_)?snapshot$/, what: "a searchable snapshot" },
  { key: "index.warm", value: /^true$/, what: "a warm index, kept in remote storage" },
  { key: "index.xpack.ccr.following_index", value: /^true$/, what: "a replication follower" },
  { key: "index.plugins.replication.follower.leader_index", value: /./, what: "a replication follower" },
];

/** Documents that live elsewhere or come from another cluster are not this cluster's to move, merge or delete. */
export function checkLocalData(index: Subject): Obstacle | undefined {
  const found = FOREIGN_DATA.find(({ key, value }) => key in index.settings && value.test(String(index.settings[key])));
  return found && permanent("ForeignData", index, `is ${found.what}`);
}

/** Settings under which no true copy can be made, each with the values that do no harm. */
type BarredSettings = Record<string, RegExp>;

const NO_TIME_SERIES = { "index.mode": /^(?!time_series)/ };
const NO_PRIMARY_LIMIT = { "index.routing.allocation.total_primary_shards_per_node": /^-1$/ };
const BARRED_FROM_COPYING = { "index.append_only.enabled": /^false$/, ...NO_TIME_SERIES };
const BARRED_BY_METHOD: Record<Resize["method"], BarredSettings> = {
  Shrink: NO_PRIMARY_LIMIT,
  Split: { ...NO_TIME_SERIES, ...NO_PRIMARY_LIMIT },
  Clone: {},
  Reindex: BARRED_FROM_COPYING,
  Revert: BARRED_FROM_COPYING,
};

export function checkSettings(index: Subject, { method, online }: Copying): Obstacle | undefined {
  const { settings } = index;
  const barred = online ? { ...BARRED_BY_METHOD[method], ...BARRED_FROM_COPYING } : BARRED_BY_METHOD[method];
  const inUse = Object.entries(barred).find(
    ([key, harmless]) => key in settings && !harmless.test(String(settings[key])),
  );
  const key = refusedSetting(settings) ?? inUse?.[0];
  if (key === undefined) return undefined;
  const clause = `has ${key} set, with which method ${method} can't make a true copy${online ? " online" : ""}`;
  return permanent("UnsupportedSetting", index, clause);
}

/** Whether the target can take the place of a backing index, as far as the request's way of working and the engine go. */
export function checkStreamSwap(index: IndexFacts, resize: Resize, info: EngineInfo): Obstacle | undefined {
  const { engine, version } = info;
  if (!index.dataStream) return undefined;
  const backs = `backs the data stream ${index.dataStream.name}`;
  if (resize.online) {
    const clause = `${backs}, whose swap can't be called off once it is late`;
    return permanent("StreamOnline", index, clause, "Roll the stream over, and leave online out");
  }
  if (!resize.cutover.replacesSource || isAtLeast(version, engine === "OpenSearch" ? "3.8" : "7.16")) return undefined;
  return permanent("StreamNotSwappable", index, `${backs}, and ${engine} ${version} can't swap a backing index`);
}

export function checkStreamRolledOver(index: IndexFacts): Obstacle | undefined {
  if (!index.dataStream?.isWriteIndex) return undefined;
  const clause = `is the write index of the data stream ${index.dataStream.name}`;
  return temporary("StreamWriteIndex", index, clause, "Roll the stream over first");
}

/** A time series stream sends each document to the index whose period has its timestamp, even after a rollover. */
export function checkTimeSeriesEnded(index: IndexFacts, now: number): Obstacle | undefined {
  const end = String(index.settings["index.time_series.end_time"]);
  const isOpen = index.dataStream !== undefined && Date.parse(end) > now;
  if (!isOpen) return undefined;
  return temporary("TimeSeriesOpen", index, `takes the stream's writes until its end_time, ${end}`);
}

/** The engine makes each next name from the expression that an index was created by, which a copy can't be given. */
export function checkRolloverName(
  index: IndexFacts,
  { cutover, target }: Resize,
  among = { isOnlySource: true },
): Obstacle | undefined {
  const isDateMath = String(index.settings["index.provided_name"]).startsWith("<");
  const hasOwnName = target?.name !== undefined && !cutover.clonesBack;
  if (!isDateMath || !cutover.replacesSource || hasOwnName || !needsCounterKept(index, among)) return undefined;
  const clause = "is a write index named by date math, and after a copy every rollover would repeat its date";
  return permanent(
    "DateMathName",
    index,
    clause,
    `Roll it over first${cutover.clonesBack ? "" : ", or give target.name"}`,
  );
}

/** A reindex, and the rounds of an online request, copy each document by its `_source`. */
export function checkSourceStored(index: IndexFacts, { method, online }: Copying): Obstacle | undefined {
  if (method !== "Reindex" && method !== "Revert" && !online) return undefined;
  const work = method === "Reindex" ? "a reindex" : "catching up";
  if (!index.keepsSource)
    return permanent("SourceNotStored", index, `does not keep its whole _source, so ${work} would lose data`);
  if (index.inferredField === undefined) return undefined;
  const clause = `has the field ${JSON.stringify(index.inferredField)}, whose embeddings ${work} would infer again`;
  return permanent("InferredField", index, clause, "Use Shrink, Split or Clone without online");
}

export function checkOpen(index: Subject & Pick<IndexFacts, "open">): Obstacle | undefined {
  return index.open ? undefined : temporary("Closed", index, "is closed");
}

const OTHER_BLOCKS = ["read_only", "read_only_allow_delete", "read", "metadata", "search_only"].map(
  (block) => `index.blocks.${block}`,
);

export function checkNoOtherBlocks(index: Subject): Obstacle | undefined {
  const key = OTHER_BLOCKS.find((block) => index.settings[block] === "true");
  if (key === undefined) return undefined;
  const clause = `has ${key} set, which forbids the changes that a resize needs`;
  return temporary("Blocked", index, clause, "Set it to null; index.blocks.write may stay");
}

/** `clusterValue` is that of `cluster.routing.allocation.enable`, which the index's own setting overrides. */
export function checkAllocationEnabled(index: Subject, clusterValue = "all"): Obstacle | undefined {
  const own = index.settings["index.routing.allocation.enable"];
  const value = String(own ?? clusterValue);
  if (value.toLowerCase() === "all") return undefined;
  const setting = `${own === undefined ? "cluster" : "index"}.routing.allocation.enable is "${value}"`;
  const obstacle = temporary("AllocationDisabled", index, `can't move its shards, as ${setting}`);
  return { ...obstacle, message: `Shards can't move while ${setting}` };
}

export function checkSequenceNumbers(index: Subject, { method, online }: Copying): Obstacle | undefined {
  if (index.settings["index.disable_sequence_numbers"] !== "true") return undefined;
  if (method === "Revert")
    return permanent(
      "NoSequenceNumbers",
      index,
      "has index.disable_sequence_numbers set, and a revert finds changes by those numbers",
    );
  if (!online) return undefined;
  const clause = "has index.disable_sequence_numbers set, and online finds changes by those numbers";
  return permanent("NoSequenceNumbers", index, clause, "Leave online out");
}

export function checkMaxPause(index: Subject, { online }: Copying): Obstacle | undefined {
  if (!online || toMilliseconds(online.maxPause) <= LONGEST_PAUSE_MS) return undefined;
  const message = `online.maxPause can be at most ${LONGEST_PAUSE_MS / 1000}s`;
  return { ...permanent("PauseTooLong", index, `would be paused too long, as ${message}`), message };
}

/** Aliases that can't be read pass, since the block that hides them is an obstacle of its own. */
export function checkWriteAlias(index: IndexFacts, { method, online, cutover }: Resize): Obstacle | undefined {
  // A revert has no other cut-over to choose, and its index may have been rolled over since.
  if (method === "Revert") return undefined;
  const leavesNameBehind = cutover.replacesSource && !cutover.takesName;
  if (!online || !leavesNameBehind || hasWriteAlias(index) || writeRouteOf(index).by === "Unknown") return undefined;
  return {
    ...permanent("NoWriteAlias", index, "has no alias that takes writes, which online needs with cutover Retain"),
    message: `No alias takes writes for ${index.name}, so its writers use its own name, and with cutover Retain that never reaches the target. Use cutover Replace`,
  };
}

/** The final pipeline that the request's target would have. */
export function finalPipelineOf(index: Subject, request: Pick<Resize, "target">): string | undefined {
  const pipeline = { ...index.settings, ...requestedSettings(request) }["index.final_pipeline"] ?? "_none";
  return pipeline === "_none" ? undefined : String(pipeline);
}

/** A write passes its pipelines before it waits. The last copies would pass the final one too, which no request can skip. */
export function checkFinalPipeline(index: Subject, { online, cutover, target }: Resize): Obstacle | undefined {
  if (online?.writes !== "Wait" || !cutover.replacesSource) return undefined;
  if (finalPipelineOf(index, { target }) === undefined) return undefined;
  const clause = "has an index.final_pipeline, which the last copies would pass a second time if writes were to wait";
  return permanent("FinalPipeline", index, clause, "Set online.writes to Refuse, or make it the default_pipeline");
}

/** The first thing about the index that would stop this request. A permanent obstacle comes before one that may go. */
export function obstacleTo(resize: Resize, index: IndexFacts, engine: EngineInfo, now: number): Obstacle | undefined {
  const obstacles = [
    checkLocalData(index),
    checkSettings(index, resize),
    checkStreamSwap(index, resize, engine),
    checkStreamRolledOver(index),
    checkTimeSeriesEnded(index, now),
    checkRolloverName(index, resize),
    checkSourceStored(index, resize),
    checkOpen(index),
    checkNoOtherBlocks(index),
    checkAllocationEnabled(index),
    checkSequenceNumbers(index, resize),
    checkMaxPause(index, resize),
    checkWriteAlias(index, resize),
    checkFinalPipeline(index, resize),
  ].filter((obstacle) => obstacle !== undefined);
  return obstacles.find(({ isPermanent }) => isPermanent) ?? obstacles[0];
}
