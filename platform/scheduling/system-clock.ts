import { setTimeout as delay } from "node:timers/promises";
import type { Clock } from "../../core/clock.ts";

export const SYSTEM_CLOCK: Clock = {
  now: Date.now,
  after: (milliseconds) => delay(milliseconds, undefined, { ref: false }),
};
