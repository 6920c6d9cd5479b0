import type { FlatSettings } from "./index-settings.ts";

/** An index as it is now. Once a request has changed a setting, `record` has the value from before, if there was one. */
export interface Remembered {
  settings: FlatSettings;
  record?: { originalSettings?: { key: string; value?: string }[] };
}

/** A setting as it was before the request touched it. */
export function originalSetting(source: Remembered, key: string): string | string[] | undefined {
  const stored = source.record?.originalSettings?.find((setting) => setting.key === key);
  return stored ? stored.value : source.settings[key];
}

/** All settings as they were before the request touched any. */
export function settingsAsFound(source: Remembered): FlatSettings {
  const changed = source.record?.originalSettings ?? [];
  return Object.fromEntries([
    ...Object.entries(source.settings).filter(([name]) => !changed.some(({ key }) => key === name)),
    ...changed.flatMap(({ key, value }) => (value === undefined ? [] : [[key, value] as const])),
  ]);
}
