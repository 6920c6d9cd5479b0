import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import { METADATA_BLOCKS } from "../../../definition/index-settings.ts";
import { READ_BLOCK } from "../../../definition/setting-keys.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { Job, Source } from "./job.ts";
import { act, recording, type Outcome } from "./outcome.ts";

export { originalSetting, settingsAsFound, type Remembered } from "../../../definition/original-settings.ts";
export * from "../../../definition/setting-keys.ts";

type Wanted = Record<string, string | null>;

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
