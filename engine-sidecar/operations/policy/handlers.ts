import { applySettings } from "./apply-settings.ts";
import { listIndices, readStateVersion } from "./list-indices.ts";
import { listShardCopies } from "./list-shard-copies.ts";
import { mergeIndex } from "./merge-index.ts";
import { summarizeMappings } from "./summarize-mappings.ts";

export const POLICY_HANDLERS = {
  applySettings,
  listIndices,
  listShardCopies,
  mergeIndex,
  readStateVersion,
  summarizeMappings,
};
