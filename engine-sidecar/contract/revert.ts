import { z } from "zod";
import { settingsPatch } from "./indices.ts";
import { aliasName, indexName, indexRef } from "./names.ts";
import { changes } from "./operation.ts";
import { reshape } from "./reshape.ts";

export const REVERT_OPERATIONS = {
  /**
   * Indexes every document that `present` has taken since the switch in a hidden index that is defined as `old` will be,
   * and deletes that index. Send it until it is finished.
   */
  tryRevert: changes(
    z.object({
      present: indexRef,
      old: indexRef,
      /** Per shard of `present`: `old` has every write up to this. */
      checkpoints: z.array(z.int()),
      reshape,
      /** The hidden index, the alias that proves it ours, and its settings over those of `old`. */
      target: indexName,
      marker: aliasName,
      settings: settingsPatch,
      /** The mapping limits that it gets once it exists. */
      limits: settingsPatch,
    }),
    z.object({
      finished: z.boolean(),
      /** Absent if the engine's user may not create an index. */
      tried: z.number().optional(),
      /** What does not fit. It names a document by its id at most. */
      refusal: z.string().optional(),
    }),
  ),
};
