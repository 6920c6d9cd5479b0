import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import { matchesPattern } from "../../../engine-sidecar/contract/names.ts";
import { noSuchIndex } from "./aliases.ts";
import type { ModelCluster } from "./cluster.ts";
import type { Json, ModelIndex } from "./model-index.ts";
import { isActive, type Document, type Shard } from "./shard.ts";

// Writing and searching by a name, as an application does. No field is mapped dynamically.

function writeIndexOf(cluster: ModelCluster, name: string): ModelIndex {
  if (cluster.indices.has(name)) return cluster.index(name);
  const indices = cluster.withAlias(name);
  if (indices.length === 0) throw noSuchIndex(name);
  const flagged = indices.find(({ aliases }) => aliases[name].is_write_index === true);
  if (flagged) return flagged;
  if (indices.length === 1 && indices[0].aliases[name].is_write_index !== false) return indices[0];
  throw new OperationError("Rejected", `no write index is defined for alias [${name}]`);
}

/** The shard that takes a write of this id, unless the engine refuses it. */
export function writableShard(cluster: ModelCluster, name: string, id: string): Shard {
  const index = writeIndexOf(cluster, name);
  if (!index.open) throw new OperationError("Rejected", "closed");
  index.expectAllowed("write");
  const shard = index.shardFor(id);
  if (!isActive(shard.primary)) throw new OperationError("Busy", "primary shard is not active");
  return shard;
}

/** For a write that goes by the index's own `wait_for_active_shards`. Where the engine would have it wait, it fails. */
function readyShard(cluster: ModelCluster, name: string, id: string): Shard {
  const shard = writableShard(cluster, name, id);
  const waitsForAll = writeIndexOf(cluster, name).settings["index.write.wait_for_active_shards"] === "all";
  if (waitsForAll && !shard.copies.every(isActive)) throw new OperationError("Busy", "Not enough active copies");
  return shard;
}

/** A write to a name that nothing has creates an index. */
export function putDocument(cluster: ModelCluster, name: string, id: string, source: Json): void {
  if (!cluster.indices.has(name) && cluster.withAlias(name).length === 0) {
    cluster.createIndex(name, cluster.templates.get(name));
    cluster.work();
  }
  readyShard(cluster, name, id).put(id, source);
}

export function deleteDocument(cluster: ModelCluster, name: string, id: string): void {
  readyShard(cluster, name, id).remove(id);
}

/** The filters with which a name reaches this index, where `undefined` lets everything through. */
function filtersFor(index: ModelIndex, name: string): (Json | undefined)[] {
  const isPattern = name.includes("*");
  if (isPattern && !index.open) return [];
  const aliases = Object.entries(index.aliases).filter(
    ([alias, { is_hidden }]) => matchesPattern(name, alias) && !(isPattern && is_hidden),
  );
  const isNamed = matchesPattern(name, index.name) && !(isPattern && index.isOn("index.hidden"));
  return isNamed ? [undefined] : aliases.map(([, { filter }]) => filter);
}

const asNumber = (bound: number | string) => (typeof bound === "string" ? Date.parse(bound) : bound);

/** The values that a document has in a date field. */
export function timesOf({ source }: Document, field: string): number[] {
  const value = source[field];
  return (Array.isArray(value) ? value : [value]).filter((time) => typeof time === "number");
}

export function passes(filter: Json | undefined, document: Document): boolean {
  if (!filter || filter.match_all) return true;
  if (filter.match_none) return false;
  if (filter.ids) return filter.ids.values.includes(document.id);
  if (filter.bool) {
    const { filter: all = [], must_not: none = [], should: some = [undefined] } = filter.bool;
    const holds = (part) => passes(part, document);
    return all.every(holds) && !none.some(holds) && some.some(holds);
  }
  if (!filter.range) throw new Error(`The model knows no filter ${JSON.stringify(filter)}`);
  const [[field, { gte = -Infinity, lt = Infinity }]] = Object.entries<Json>(filter.range);
  const from = asNumber(gte);
  const to = asNumber(lt);
  return timesOf(document, field).some((time) => time >= from && time < to);
}

/** Every document that an index, an alias or a wildcard leads to. */
export function search(cluster: ModelCluster, name: string): Document[] {
  return [...cluster.indices.values()].flatMap((index) => {
    const filters = filtersFor(index, name);
    if (filters.length === 0) return [];
    if (!index.open) throw new OperationError("Rejected", "closed");
    index.expectAllowed("read");
    const documents = index.shards
      .filter((shard) => isActive(shard.primary))
      .flatMap((shard) => [...shard.documents.values()]);
    return documents.filter((document) => filters.some((filter) => passes(filter, document)));
  });
}
