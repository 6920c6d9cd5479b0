import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";

/** The block, if the index has one, under which the engine refuses every other change of settings or mappings. */
export function metadataBlockOf({ settings }: IndexSnapshot): string | undefined {
  return ["index.blocks.read_only", "index.blocks.metadata"].find((key) => settings[key] === "true");
}
