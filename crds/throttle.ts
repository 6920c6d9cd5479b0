import { z } from "zod";

/** A request has these fields, and its SearchCluster has the defaults for them. */
export const throttle = z.object({
  documentsPerSecond: z
    .int()
    .min(1)
    .optional()
    .describe("The most documents a second that are copied or compared, outside a pause. Absent: no limit."),
});

export type Throttle = z.infer<typeof throttle>;
