import { isFinal, type ShrinkStatus } from "../../crds/shrink-status.ts";
import { kubectl } from "../stack/kubectl.ts";
import { LOG_MAPPINGS } from "../stack/log-documents.ts";
import { secondsOf } from "./measure.ts";
import { resourceOf } from "./resources.ts";

// The ways to get from six shards to one. Each leaves the source in place, and its alias on the target.

export const aliasOf = (index) => `alias-${index}`;

export const health = (engine, index, query = "wait_for_status=green") =>
  engine.get(`/_cluster/health/${index}?${query}&wait_for_no_relocating_shards&timeout=4m`);

export const moveAlias = (engine, from, to) =>
  engine.post("/_aliases", {
    actions: [{ remove: { index: from, alias: aliasOf(from) } }, { add: { index: to, alias: aliasOf(from) } }],
  });

/** The node that lacks the fewest bytes of the index. */
export async function bestNode({ engine, cluster }, index) {
  const copies = await engine.get(`/_cat/shards/${index}?format=json&bytes=b`);
  const lacks = (node, shard) => !copies.some((copy) => copy.shard === shard && copy.node === node);
  const cost = (node) =>
    copies.reduce(
      (sum, { prirep, shard, store }) => sum + (prirep === "p" && lacks(node, shard) ? Number(store) : 0),
      0,
    );
  return cluster.nodes.map(({ name }) => ({ name, bytes: cost(name) })).sort((a, b) => a.bytes - b.bytes)[0];
}

/** The floor: only the calls that can't be left out, with the best node given and nothing checked. */
export async function bareCalls(stack, index) {
  const { engine } = stack;
  const { name } = await bestNode(stack, index);
  const relocating = await secondsOf(async () => {
    await engine.put(`/${index}/_settings`, { "index.routing.allocation.require._name": name });
    do await health(engine, index);
    while ((await bestNode(stack, index)).bytes > 0);
  });
  const blocked = await secondsOf(async () => {
    await engine.put(`/${index}/_block/write`);
    const settings = {
      "index.number_of_replicas": 1,
      "index.routing.allocation.require._name": null,
      "index.blocks.write": null,
    };
    await engine.post(`/${index}/_shrink/${index}-shrunk?wait_for_active_shards=0`, {
      settings: { "index.number_of_shards": 1, ...settings },
    });
    await health(engine, `${index}-shrunk`);
    await moveAlias(engine, index, `${index}-shrunk`);
  });
  return { total: relocating + blocked, blocked };
}

/** `_reindex`, sliced, into a target without refreshes or replicas, which gets its replica afterwards. */
export async function tunedReindex({ engine }, index) {
  const target = `${index}-shrunk`;
  const withoutReplica = await secondsOf(async () => {
    await engine.put(`/${index}/_block/write`);
    await engine.put(`/${target}`, {
      settings: { number_of_shards: 1, number_of_replicas: 0, refresh_interval: -1, "translog.durability": "async" },
      mappings: LOG_MAPPINGS,
    });
    await engine.post("/_reindex?slices=auto&refresh=true", { source: { index, size: 5000 }, dest: { index: target } });
    await engine.post(`/${target}/_flush`);
  });
  const replica = await secondsOf(async () => {
    await engine.put(`/${target}/_settings`, { number_of_replicas: 1 });
    await health(engine, target);
    await moveAlias(engine, index, target);
  });
  return { total: withoutReplica + replica, withoutReplica };
}

/** From `kubectl apply` until every request is Ready. `statuses` has each status that the first one went through. */
export async function shrinkRequests({ kube, access }, indices, spec = {}) {
  const ended = new Map();
  const statuses = new Array<ShrinkStatus>();
  let unwatch;
  const allEnded = new Promise<void>((resolve) => {
    unwatch = kube.watch("shrinkrequests", ({ object: { metadata, status } }) => {
      if (status && metadata.name === indices[0]) statuses.push(status);
      if (
        indices.includes(metadata.name) &&
        isFinal(status?.phase) &&
        ended.set(metadata.name, status).size === indices.length
      )
        resolve();
    });
  });
  const items = indices.map((index) => resourceOf("ShrinkRequest", index, { index, ...spec }));
  await unwatch;
  const total = await secondsOf(() =>
    Promise.all([
      kubectl(access, ["apply", "-f", "-"], JSON.stringify({ apiVersion: "v1", kind: "List", items })),
      allEnded,
    ]),
  );
  (await unwatch)();
  for (const index of indices) await kube.delete("shrinkrequests", index);

  const failed = [...ended.values()].find(({ phase }) => phase !== "Succeeded");
  if (failed) throw new Error(failed.conditions[0].message);
  const { blockTime, switchTime } = ended.get(indices[0]);
  return { total, blocked: (Date.parse(switchTime) - Date.parse(blockTime)) / 1000, statuses };
}
