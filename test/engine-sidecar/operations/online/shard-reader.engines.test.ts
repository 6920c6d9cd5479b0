import { randomUUID } from "node:crypto";
import { expect, it, onTestFinished } from "vitest";
import { Connection } from "../../../../engine-sidecar/engine/connection.ts";
import { Session } from "../../../../engine-sidecar/engine/session.ts";
import { closeView, openView } from "../../../../engine-sidecar/engine/view.ts";
import { countView, ShardReader } from "../../../../engine-sidecar/operations/online/shard-reader.ts";
import { basicAuthorization } from "../../../../tools/stack/engine-client.ts";
import { startFaultProxy } from "../../../../tools/stack/fault-proxy.ts";
import { testCluster } from "../../../fixtures/cluster.ts";
import { testEngine } from "../../../fixtures/engine.ts";
import { deleteIndices } from "../../../fixtures/operator.ts";

const cluster = testCluster();
const client = testEngine(cluster);
const WIDTH = 66_000;

/** A reader of a new shard with the sequence numbers from 0 up, but for those that are `deleted`. */
async function readerOf(documents: number, deleted: number[]) {
  const index = `t${randomUUID().slice(0, 8)}`;
  const proxy = await startFaultProxy(cluster);
  const header = basicAuthorization(cluster.credentials);
  const connection = new Connection({ url: proxy.url, authorization: header ? async () => header : undefined });
  const session = new Session({ connection, unfinished: new Set() }, AbortSignal.timeout(170_000));
  await client.put(`/${index}`, { settings: { number_of_shards: 1, number_of_replicas: 0, refresh_interval: -1 } });
  const send = (lines) => client.post(`/${index}/_bulk?filter_path=errors`, lines);
  await send(Array.from({ length: documents }, (_, number) => [{ index: { _id: String(number) } }, {}]).flat());
  await send(deleted.map((number) => ({ delete: { _id: String(number) } })));
  await client.post(`/${index}/_refresh`);

  const [{ id: node }] = await client.get(`/_cat/shards/${index}?format=json&h=id`);
  const view = await openView(session, (await session.detect()).engine, { index, shard: 0, node });
  onTestFinished(async () => {
    await closeView(session.host, view);
    await deleteIndices(client, index);
    connection.close();
    proxy.stop();
  });
  return { reader: new ShardReader(session, await countView(session, view, documents - 10), 2), proxy };
}

it("counts full buckets without a histogram and once only, and gives a list that is longer than a page", async () => {
  const { reader, proxy } = await readerOf(2 * WIDTH, [0, WIDTH - 1, WIDTH]);
  proxy.reset();
  const expected = new Map([
    [0, WIDTH - 2],
    [WIDTH, WIDTH - 1],
  ]);
  expect(await reader.countUpTo(WIDTH, WIDTH)).toEqual(expected);
  expect(await reader.countUpTo(WIDTH, WIDTH)).toEqual(expected);
  expect(proxy.requests.map(({ body }) => body.includes("histogram"))).toEqual([false, false]);

  const pages = [];
  for await (const page of reader.entriesWithSeqNos([0, 1, 2, 3, 4, 5])) pages.push(page.map(({ _id }) => _id));
  expect(pages).toEqual([["1", "2"], ["3", "4"], ["5"]]);
});
