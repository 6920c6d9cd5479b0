/** Doubles with each failure up to `longestMs`. The jitter keeps retries from falling into step. */
export function backoffMs(failures: number, longestMs: number, firstMs = 100): number {
  return Math.min(firstMs * 2 ** (failures - 1), longestMs) * (0.75 + Math.random() / 4);
}
