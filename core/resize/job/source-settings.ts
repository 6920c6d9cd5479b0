import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import { METADATA_BLOCKS } from "../../../definition/index-settings.ts";
import { READ_BLOCK } from "../../../definition/setting-keys.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { Facts, RecordedIndex } from "./facts.ts";
import { act, withRecord, type Outcome } from "./outcome.ts";

// A request stores what a setting was before it changes it, and puts back only the settings that it has stored.

type Wanted = Record<string, string | null>;

function settingsThatDiffer(index: IndexState, wanted: Wanted): Wanted {
  return Object.fromEntries(Object.entries(wanted).filter(([key, value]) => (index.settings[key] ?? null) !== value));
}

/** What the status records to remember these settings as they are now, unless it already knows what they were. */
export function rememberSettings({ status, records }: Facts, index: RecordedIndex, keys: string[]): ShrinkStatus {
  const known = index.record.originalSettings ?? [];
  const added = keys
    .filter((key) => !known.some((setting) => setting.key === key))
    .map((key) => ({ key, value: index.settings[key]?.toString() }));
  const originalSettings = [...known, ...added];
  if (status.seed?.name === index.name) return { seed: { ...status.seed, originalSettings } };
  const updated = { ...index.record, originalSettings };
  return { sources: records.map((record) => (record.name === index.name ? updated : record)) };
}

/** Changes the settings that differ, having stored what they were. It is `undefined` once none does. */
export function changeSettings(facts: Facts, index: RecordedIndex, wanted: Wanted): Outcome | undefined {
  const settings = settingsThatDiffer(index, wanted);
  const keys = Object.keys(settings);
  if (keys.length === 0) return undefined;
  return withRecord(rememberSettings(facts, index, keys), act("updateSettings", { index: refOf(index), settings }));
}

/** Puts back those of these settings that the request has changed. It is `undefined` once they are back. */
export function restoreSettings(index: RecordedIndex, keys: string[]): Outcome | undefined {
  const changed = (index.record.originalSettings ?? []).filter(({ key }) => keys.includes(key));
  const original = Object.fromEntries(changed.map(({ key, value }) => [key, value ?? null]));
  const settings = settingsThatDiffer(index, original);
  return Object.keys(settings).length === 0 ? undefined : act("updateSettings", { index: refOf(index), settings });
}

/** Puts back every setting that the request has changed, but for those in `except`. */
export function restoreAllSettings(index: RecordedIndex, except: string[] = []): Outcome | undefined {
  const changed = (index.record.originalSettings ?? []).map(({ key }) => key);
  const keys = changed.filter((key) => !except.includes(key));
  return restoreSettings(index, keys);
}

/** Each of these keeps an index of ours from being inspected or deleted. */
const BLOCKS_ON_DELETION = [...METADATA_BLOCKS, READ_BLOCK];

/** Lifts one such block, since the engine does that only in a request of its own. */
export function liftBlockOnDeletion(index: IndexState): Outcome | undefined {
  const block = BLOCKS_ON_DELETION.find((key) => index.settings[key] === "true");
  if (block === undefined) return undefined;
  return act("updateSettings", { index: refOf(index), settings: { [block]: null } });
}
