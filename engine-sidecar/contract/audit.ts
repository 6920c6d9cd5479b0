import { z } from "zod";
import { indexRef } from "./names.ts";
import { reads } from "./operation.ts";
import { repository } from "./repositories.ts";

const listedRepository = repository.extend({
  /** Whether OpenSearch has registered it for its remote store. This and the next are there only `inDetail`. */
  isSystem: z.boolean().optional(),
  hasHeldSnapshots: z.boolean().optional(),
});
export type ListedRepository = z.infer<typeof listedRepository>;

export const AUDIT_OPERATIONS = {
  /** Every snapshot repository. `inDetail` costs the master as much as `listIndices` does. */
  listRepositories: reads(z.object({ inDetail: z.boolean() }), z.array(listedRepository)),
  /**
   * Starts looking for a document that the engine would refuse if these objects were flat fields, unless it has, and waits a
   * bounded time for the end. Unlike `tryMapping`, it creates no index.
   */
  screenFlattening: reads(
    z.object({ sources: z.array(indexRef).min(1), paths: z.array(z.string()).min(1) }),
    z.object({ finished: z.boolean(), refusal: z.string().optional() }),
  ),
};
