import type { FlatSettings } from "./index-settings.ts";

/** From this index version, which came with 9.4, Elasticsearch takes a hash modulo the shard count. OpenSearch's are far higher. */
const MODULO_VERSIONS = { from: 9_064_000, below: 100_000_000 };

/** Absent: each shard has a stretch of the hashes. */
export type Routing = "Modulo" | undefined;

/** A resized index keeps its source's version, and so its routing. */
export function routingOf(settings: FlatSettings): Routing {
  const version = Number(settings["index.version.created"]);
  return version >= MODULO_VERSIONS.from && version < MODULO_VERSIONS.below ? "Modulo" : undefined;
}

/** Of `many` shards that become `few`, or were made of them: which of the few this one belongs to. */
export function familyOf(shard: number, many: number, few: number, routing: Routing): number {
  return routing === "Modulo" ? shard % few : Math.floor((shard * few) / many);
}

/** What each of the many shards has, grouped by the one of the `few` that it belongs to. */
export function inFamilies<Item>(perShard: Item[], few: number, routing: Routing): Item[][] {
  const families = Array.from({ length: few }, (): Item[] => []);
  perShard.forEach((item, shard) => families[familyOf(shard, perShard.length, few, routing)]?.push(item));
  return families;
}
