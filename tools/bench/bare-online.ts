import { bestNode, health, moveAlias } from "./shrinkers.ts";

// The floor of an online shrink: the same method as bare calls on OpenSearch, one shard after another, with nothing checked.

const PAGE = 5000;
const WIDTHS = [4096, 64, 1];
const range = (bounds) => ({ range: { _seq_no: bounds } });

async function checkpointsOf(engine, index): Promise<number[]> {
  const { shards } = (await engine.get(`/${index}/_stats/docs?level=shards`)).indices[index];
  return Object.keys(shards).map(
    (shard) => shards[shard].find(({ routing }) => routing.primary).seq_no.global_checkpoint,
  );
}

async function viewOf(engine, index, shard: number, checkpoint: number) {
  const { pit_id: id } = await engine.post(`/${index}/_search/point_in_time?keep_alive=5m&preference=_shards:${shard}`);
  const search = (body) => engine.post("/_search", { ...body, pit: { id } });
  const find = async (query, _source = false) =>
    (await search({ size: PAGE, query, _source, version: true })).hits.hits;
  return { checkpoint, search, find, close: () => engine.delete("/_search/point_in_time", { pit_id: [id] }) };
}

async function copyChanges(engine, target, older, newer) {
  const written = await newer.find(range({ gt: older.checkpoint }), true);
  const unchanged = (should) => ({
    bool: { should, minimum_should_match: 1, must_not: { ids: { values: written.map(({ _id }) => _id) } } },
  });
  let stretches = [range({ lte: older.checkpoint })];
  for (const interval of WIDTHS) {
    if (stretches.length === 0) break;
    const body = {
      size: 0,
      query: unchanged(stretches),
      aggs: { counts: { histogram: { field: "_seq_no", interval, min_doc_count: 1 } } },
    };
    const before = (await older.search(body)).aggregations.counts.buckets;
    const after = (await newer.search(body)).aggregations.counts.buckets;
    const counts = new Map(after.map(({ key, doc_count }) => [key, doc_count]));
    stretches = before
      .filter(({ key, doc_count }) => counts.get(key) !== doc_count)
      .map(({ key }) => range({ gte: key, lte: Math.min(key + interval - 1, older.checkpoint) }));
  }
  const gone = await older.find(unchanged([...stretches, range({ gt: older.checkpoint })]));
  const lines = [
    ...gone.map(({ _id }) => ({ delete: { _id } })),
    ...written.flatMap(({ _id, _version, _source }) => [
      { index: { _id, version: _version, version_type: "external_gte" } },
      _source,
    ]),
  ];
  if (lines.length > 0) await engine.post(`/${target}/_bulk?filter_path=errors`, lines);
}

export async function bareOnline(stack, index) {
  const { engine } = stack;
  const seed = `${index}-seed`;
  const target = `${index}-shrunk`;
  await engine.put(`/${index}/_block/write`);
  const checkpoints = await checkpointsOf(engine, index);
  await engine.post(`/${index}/_clone/${seed}?wait_for_active_shards=0`, {
    settings: { "index.number_of_replicas": 0 },
  });
  await engine.put(`/${index}/_settings`, { "index.blocks.write": null });

  await health(engine, seed);
  const { name } = await bestNode(stack, seed);
  await engine.put(`/${seed}/_settings`, { "index.routing.allocation.require._name": name });
  do await health(engine, seed);
  while ((await engine.get(`/_cat/shards/${seed}?format=json`)).some(({ node }) => node !== name));
  const settings = {
    number_of_shards: 1,
    number_of_replicas: 1,
    "routing.allocation.require._name": null,
    "blocks.write": null,
    gc_deletes: "-1",
  };
  await engine.post(`/${seed}/_shrink/${target}?wait_for_active_shards=0`, { settings });
  await health(engine, target);

  const views = await Promise.all(checkpoints.map((checkpoint, shard) => viewOf(engine, seed, shard, checkpoint)));
  async function round() {
    const latest = await checkpointsOf(engine, index);
    await engine.post(`/${index}/_refresh`);
    for (const [shard, older] of views.entries()) {
      views[shard] = await viewOf(engine, index, shard, latest[shard]);
      await copyChanges(engine, target, older, views[shard]);
      await older.close();
    }
  }
  for (let rounds = 0; rounds < 5; rounds++) await round();
  await engine.put(`/${index}/_block/write`);
  await round();
  await engine.post(`/${target}/_refresh`);
  for (const name of [index, target]) await engine.get(`/${name}/_count`);
  await moveAlias(engine, index, target);
  await Promise.all(views.map((view) => view.close()));
}
