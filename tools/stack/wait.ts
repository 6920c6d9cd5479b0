import { setTimeout as delay } from "node:timers/promises";

/** Polls until `probe` returns something truthy, and returns that. A probe that throws counts as "not yet". */
export async function waitFor<T>(
  what: string,
  probe: () => T | Promise<T>,
  { timeoutMs = 60_000, context = (): unknown => "" } = {},
): Promise<NonNullable<Exclude<T, false>>> {
  const deadline = performance.now() + timeoutMs;
  for (let pause = 20; ; pause = Math.min(pause * 1.5, 200)) {
    let cause: unknown;
    try {
      const value = await probe();
      if (value) return value as NonNullable<Exclude<T, false>>;
    } catch (error) {
      cause = error;
    }
    if (performance.now() > deadline) throw new Error(`Timed out waiting for ${what}\n${await context()}`, { cause });
    await delay(pause);
  }
}
