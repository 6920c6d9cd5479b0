import { applySettings } from "./apply-settings.ts";
import { deleteEmptyIndex } from "./delete-empty-index.ts";
import { setDynamicMapping } from "./dynamic-mapping.ts";
import { listIndices, readStateVersion } from "./list-indices.ts";
import { listShardCopies } from "./list-shard-copies.ts";
import { mergeIndex } from "./merge-index.ts";
import { rollOver } from "./roll-over.ts";
import { summarizeMappings, summarizeUnion } from "./summarize-mappings.ts";

export const POLICY_HANDLERS = {
  applySettings,
  deleteEmptyIndex,
  listIndices,
  listShardCopies,
  mergeIndex,
  readStateVersion,
  rollOver,
  setDynamicMapping,
  summarizeMappings,
  summarizeUnion,
};
