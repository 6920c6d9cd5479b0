const PREFIXES = ["b", "k", "m", "g", "t", "p"];

function parseBytes(text: string): number {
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

/** What must stay free on a disk for it to be under both watermarks. `rules` are the allocation settings, defaults included. */
export function reservedBytes(rules: Record<string, string>, totalBytes: number): number {
  if (rules["disk.threshold_enabled"] === "false") return 0;
  const [low = 0, high = 0] = Object.entries({ low: "85%", high: "90%" }).map(([level, fallback]) =>
    freeBytesFor(
      rules[`disk.watermark.${level}`] ?? fallback,
      rules[`disk.watermark.${level}.max_headroom`] ?? "-1",
      totalBytes,
    ),
  );
  return Math.max(low, high);
}
