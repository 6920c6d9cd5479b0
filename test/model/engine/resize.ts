import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import type { Definition, ModelCluster } from "./cluster.ts";
import type { ModelIndex } from "./model-index.ts";
import { isActive, type Shard } from "./shard.ts";

const NOT_COPIED = {
  "index.auto_expand_replicas": null,
  "index.number_of_replicas": null,
  "index.creation_date": null,
};

/** The shards whose files make up shard `number` of `count`. */
function familyOf({ shards }: ModelIndex, number: number, count: number): Shard[] {
  const first = Math.floor((number * shards.length) / count);
  return shards.slice(first, first + Math.max(1, shards.length / count));
}

function nodesWithAll(cluster: ModelCluster, shards: Shard[]): string[] {
  const holds = (id: string) => shards.every(({ copies }) => copies.some((copy) => isActive(copy) && copy.node === id));
  return cluster.nodes.map(({ id }) => id).filter(holds);
}

/** A shrink, a split or a clone. The documents keep their versions and sequence numbers. */
export function resize(cluster: ModelCluster, source: ModelIndex, name: string, { settings, aliases }: Definition) {
  if (!source.blockAgainst("write"))
    throw new OperationError("Busy", `index ${source.name} must block write operations to resize index`);
  const count = Number(settings?.["index.number_of_shards"] ?? source.shards.length);
  const isShrink = count < source.shards.length;
  const gathered = nodesWithAll(cluster, source.shards);
  if (isShrink && gathered.length === 0)
    throw new OperationError("Busy", `index ${source.name} must have all shards allocated on the same node to shrink`);

  const definition = {
    settings: { ...source.settings, ...NOT_COPIED, ...settings },
    mappings: source.mapping,
    aliases,
  };
  cluster.createIndex(name, definition, (target) => {
    for (const document of source.documents) target.shardFor(document.id).documents.set(document.id, document);
    if (source.shards.length > 1) target.routingShards = source.routingShards;
    target.shards.forEach((shard, number) => {
      const family = familyOf(source, number, count);
      shard.maxSeqNo = Math.max(...family.map(({ maxSeqNo }) => maxSeqNo));
      shard.primaryTerm = 1 + Math.max(...source.shards.map(({ primaryTerm }) => primaryTerm));
      shard.nodesWithFiles = isShrink ? gathered : [family[0].primary.node!];
      shard.flush();
    });
  });
}
