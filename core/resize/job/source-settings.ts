import type { ShrinkStatus, SourceRecord } from "../../../crds/shrink-status.ts";
import { METADATA_BLOCKS, type FlatSettings } from "../../../definition/index-settings.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { Job, Source } from "./job.ts";
import { act, recording, type Outcome } from "./outcome.ts";

export const WRITE_BLOCK = "index.blocks.write";
export const READ_BLOCK = "index.blocks.read";
export const HIDDEN = "index.hidden";
export const PIN = "index.routing.allocation.require._id";
export const SHARDS_PER_NODE = "index.routing.allocation.total_shards_per_node";
export const AUTO_EXPAND = "index.auto_expand_replicas";
export const ILM_POLICY = "index.lifecycle.name";
export const REPLICAS = "index.number_of_replicas";

type Wanted = Record<string, string | null>;

/** An index, with what a request remembers of it if it has begun. */
export interface Remembered {
  settings: FlatSettings;
  record?: Pick<SourceRecord, "originalSettings">;
}

/** A setting as it was before the request touched it. */
export function originalSetting(source: Remembered, key: string): string | string[] | undefined {
  const stored = source.record?.originalSettings?.find((setting) => setting.key === key);
  return stored ? stored.value : source.settings[key];
}

export function settingsAsFound(source: Remembered): FlatSettings {
  const changed = source.record?.originalSettings ?? [];
  return Object.fromEntries([
    ...Object.entries(source.settings).filter(([name]) => !changed.some(({ key }) => key === name)),
    ...changed.flatMap(({ key, value }) => (value === undefined ? [] : [[key, value] as const])),
  ]);
}

function differing(source: Source, wanted: Wanted): Wanted {
  return Object.fromEntries(Object.entries(wanted).filter(([key, value]) => (source.settings[key] ?? null) !== value));
}

/** The status that remembers what these settings are now, unless it already knows what they were. */
export function remembering({ status }: Job, source: Source, keys: string[]): ShrinkStatus {
  const known = source.record.originalSettings ?? [];
  const added = keys
    .filter((key) => !known.some((setting) => setting.key === key))
    .map((key) => ({ key, value: source.settings[key]?.toString() }));
  const originalSettings = [...known, ...added];
  if (status.seed?.name === source.name) return { seed: { ...status.seed, originalSettings } };
  const updated = { ...source.record, originalSettings };
  return { sources: status.sources?.map((record) => (record.name === source.name ? updated : record)) };
}

/** Changes what differs, having stored what it was. `undefined` once nothing does. */
export function changeSource(job: Job, source: Source, wanted: Wanted): Outcome | undefined {
  const settings = differing(source, wanted);
  const keys = Object.keys(settings);
  if (keys.length === 0) return undefined;
  return recording(remembering(job, source, keys), act("updateSettings", { index: refOf(source), settings }));
}

/** Puts back those of these settings that the request changed. `undefined` once they are back. */
export function restoreSettings(source: Source, keys: string[]): Outcome | undefined {
  const changed = (source.record.originalSettings ?? []).filter(({ key }) => keys.includes(key));
  const settings = differing(source, Object.fromEntries(changed.map(({ key, value }) => [key, value ?? null])));
  return Object.keys(settings).length === 0 ? undefined : act("updateSettings", { index: refOf(source), settings });
}

/** Puts back every setting that the request changed, but for those in `keep`. */
export function restoreSource(source: Source, keep: string[] = []): Outcome | undefined {
  const keys = (source.record.originalSettings ?? []).map(({ key }) => key);
  return restoreSettings(
    source,
    keys.filter((key) => !keep.includes(key)),
  );
}

/** Each of these keeps an index of ours from being inspected or deleted. */
const OBSTACLES = [...METADATA_BLOCKS, READ_BLOCK];

/** The engine lifts such a block only in a request of its own. */
export function liftObstacle(index: IndexState): Outcome | undefined {
  const obstacle = OBSTACLES.find((key) => index.settings[key] === "true");
  return obstacle === undefined
    ? undefined
    : act("updateSettings", { index: refOf(index), settings: { [obstacle]: null } });
}
