import { z } from "zod";
import { mappingEdit } from "./analysis-rewrite.ts";

/** How the mapping of a reindex's target is to differ from its sources'. */
export const reshape = z.object({
  /** `target.mappings`. */
  patch: z.record(z.string(), z.unknown()).optional(),
  /** What keeps token limits out of queries. */
  edit: mappingEdit.optional(),
  /** Set for a revert, whose target exists. What `patch` names is then left as the target has it. */
  reverts: z.boolean().optional(),
});
export type Reshape = z.infer<typeof reshape>;
