const PREFIXES = ["b", "k", "m", "g", "t", "p"];

export function parseBytes(text: string): number {
  const unit = /[a-z]/.exec(text.toLowerCase())?.[0] ?? "b";
  return parseFloat(text) * 1024 ** PREFIXES.indexOf(unit);
}

/** A watermark is a share of the disk that may be used, or bytes that must stay free. Elasticsearch caps a share's headroom. */
function freeBytesFor(watermark: string, maxHeadroom: string, totalBytes: number): number {
  if (/[a-z]$/i.test(watermark)) return parseBytes(watermark);
  const usable = parseFloat(watermark) / (watermark.endsWith("%") ? 100 : 1);
  const free = totalBytes - Math.floor(totalBytes * usable);
  return parseBytes(maxHeadroom) < 0 ? free : Math.min(free, parseBytes(maxHeadroom));
}

const DEFAULTS = { low: "85%", high: "90%", flood_stage: "95%" };

function freeBytesAt(level: keyof typeof DEFAULTS, rules: Record<string, string>, totalBytes: number): number {
  if (rules["disk.threshold_enabled"] === "false") return 0;
  const key = `disk.watermark.${level}`;
  return freeBytesFor(rules[key] ?? DEFAULTS[level], rules[`${key}.max_headroom`] ?? "-1", totalBytes);
}

/** What must stay free on a disk for it to be under both watermarks. `rules` are the allocation settings, defaults included. */
export const reservedBytes = (rules: Record<string, string>, totalBytes: number): number =>
  Math.max(freeBytesAt("low", rules, totalBytes), freeBytesAt("high", rules, totalBytes));

/** With less free than this, the engine blocks writes to every index that has a shard on the node. */
export const floodBytes = (rules: Record<string, string>, totalBytes: number): number =>
  freeBytesAt("flood_stage", rules, totalBytes);
