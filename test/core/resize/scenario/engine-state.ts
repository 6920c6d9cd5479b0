import { encoded } from "./traffic.ts";

/** Every index whose name starts with `prefix`, hidden and closed ones too, with its settings and aliases. */
export async function indicesUnder(engine, prefix) {
  const found = await engine.get(`/${prefix}*,.ds-${prefix}*?flat_settings=true&expand_wildcards=all`);
  for (const index of Object.values(found)) {
    index.settings = Object.fromEntries(Object.entries(index.settings).filter(([, value]) => value !== null));
  }
  return found;
}

export function shardCopies(engine, name) {
  return engine.get(`/_cat/shards/${encoded(name)}?format=json&bytes=b&h=shard,prirep,state,node,store`);
}

export async function countOf(engine, name, query = { match_all: {} }) {
  await engine.post(`/${encoded(name)}/_refresh`);
  return (await engine.post(`/${encoded(name)}/_count`, { query })).count;
}

export function settled(engine, name, status = "green") {
  return engine.get(
    `/_cluster/health/${encoded(name)}?wait_for_status=${status}&wait_for_no_relocating_shards&wait_for_no_initializing_shards&timeout=60s`,
  );
}

export function setCluster(engine, persistent) {
  return engine.put("/_cluster/settings", { persistent });
}
