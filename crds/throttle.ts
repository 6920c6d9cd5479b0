import { z } from "zod";
import { count } from "./resource.ts";
import { withRule } from "./validation.ts";

/** It is spelt as the engines do. Somebody who writes 0 more likely wants the work to stop, so that is refused. */
export const NO_LIMIT = -1;

const documentsPerSecond = withRule(z.int().min(NO_LIMIT), {
  cel: "self != 0",
  isValid: (limit) => limit !== 0,
  message: "must be at least 1, or -1 for no limit",
});

/** A request has these fields, and its SearchCluster has the defaults for them. */
export const throttle = z.object({
  documentsPerSecond: documentsPerSecond
    .optional()
    .describe(
      "The most documents a second that one request copies or compares, outside the pauses of `online`. -1: no limit. Absent in both request and SearchCluster: no limit.",
    ),
  backOff: z
    .boolean()
    .optional()
    .describe(
      "Whether to slow down while the cluster struggles. Absent in both request and SearchCluster: only while that keeps no writer blocked.",
    ),
});

export const throttleStatus = z.object({
  documentsPerSecond: count.optional().describe("The limit that the work is given now. Absent: none."),
  reason: z
    .enum(["Limit", "Rejections", "SearchQueue", "WriteQueue", "HeapPressure", "Unavailable"])
    .describe(
      "Limit is the one in `throttle.documentsPerSecond`. Unavailable means that the request can't slow down as it should. The others are causes of backing off.",
    ),
  message: z.string().describe("The same for people, with the figure that caused it."),
});

export type Throttle = z.infer<typeof throttle>;
export type ThrottleStatus = z.infer<typeof throttleStatus>;
