import { z } from "zod";
import { indexRef } from "./names.ts";
import { reads } from "./operation.ts";

export const AUDIT_OPERATIONS = {
  /**
   * Starts looking for a document that the engine would refuse if these objects were flat fields, unless it has, and waits a
   * bounded time for the end. Unlike `tryMapping`, it creates no index.
   */
  screenFlattening: reads(
    z.object({ sources: z.array(indexRef).min(1), paths: z.array(z.string()).min(1) }),
    z.object({ finished: z.boolean(), refusal: z.string().optional() }),
  ),
};
