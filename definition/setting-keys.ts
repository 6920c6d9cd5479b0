// The keys of the index settings that several rules name.

export const WRITE_BLOCK = "index.blocks.write";
export const READ_BLOCK = "index.blocks.read";
export const HIDDEN = "index.hidden";
export const PIN = "index.routing.allocation.require._id";
export const SHARDS_PER_NODE = "index.routing.allocation.total_shards_per_node";
export const AUTO_EXPAND = "index.auto_expand_replicas";
export const ILM_POLICY = "index.lifecycle.name";
export const DURABILITY = "index.translog.durability";
export const SHARDS = "index.number_of_shards";
export const REPLICAS = "index.number_of_replicas";

/** Whether the engine chooses the number of replicas by the number of nodes. */
export function expandsReplicas(settings: Partial<Record<string, string | string[] | null>>): boolean {
  return String(settings[AUTO_EXPAND] ?? "false") !== "false";
}
