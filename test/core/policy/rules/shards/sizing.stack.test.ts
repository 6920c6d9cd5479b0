import { expect, it, onTestFinished } from "vitest";
import { startWriter } from "../../../../../tools/stack/live-writer.ts";
import { waitFor } from "../../../../../tools/stack/wait.ts";
import { useOperator } from "../../../../fixtures/operator.ts";
import { usePolicies } from "../../policies.ts";

const operator = useOperator({ cluster: { interval: "1s" } });
const { apply, change, read, until, sweeps, createIndex, addDocuments, exists, settingsOf } = usePolicies(operator);

const SOON = { timeout: 90_000 };
const now = { minAge: "0s" };
const BLOCK = "index.blocks.write";

it("keeps an index that takes a document just before its write block", async () => {
  const name = operator.uniqueName();
  await createIndex(name, { settings: { refresh_interval: -1 } });
  let late;
  operator.engineProxy.rule = async (exchange) => {
    if (exchange.path.endsWith("/_block/write")) late = await operator.engine.post(`/${name}/_doc`, { late: true });
    await exchange.pass();
  };
  await apply(name, { shards: { deleteEmpty: now } });
  await until(name, ({ status }) => late && !status.deleting);
  expect((await operator.engine.get(`/${name}/_doc/${late._id}`)).found).toBe(true);
  expect(await settingsOf(name)).not.toHaveProperty([BLOCK]);
});

it("lifts the block of a deletion that was cut short, even if the policy is deleted meanwhile", async () => {
  const name = operator.uniqueName();
  await createIndex(name);
  let cut = false;
  operator.engineProxy.rule = (exchange) => {
    cut ||= exchange.method === "DELETE";
    return cut ? exchange.drop() : exchange.pass();
  };
  await apply(name, { shards: { deleteEmpty: now } });
  await expect.poll(() => cut, SOON).toBe(true);
  await operator.controller.stop();
  expect((await settingsOf(name))[BLOCK]).toBe("true");

  await operator.kube.delete("indexpolicies", name);
  operator.engineProxy.reset();
  await operator.restartController();
  await expect.poll(() => read(name), SOON).toBeUndefined();
  expect(await settingsOf(name)).not.toHaveProperty([BLOCK]);
});

it("rolls a data stream over, and never deletes its empty write index", async () => {
  const name = operator.uniqueName();
  const { engine } = operator;
  await engine.put(`/_index_template/${name}`, { index_patterns: [name], data_stream: {} });
  try {
    await engine.put(`/_data_stream/${name}`);
    await engine.post(`/${name}/_rollover`);
    for (const at of [1, 2]) await engine.post(`/${name}/_doc?refresh=true`, { "@timestamp": at });
    await apply(name, { shards: { maxDocs: 1, rollover: true, deleteEmpty: now } });
    await expect.poll(() => exists(`.ds-${name}-000001`), SOON).toBe(false);
    await sweeps(5);
    const [{ indices }] = (await engine.get(`/_data_stream/${name}`)).data_streams;
    expect(indices.map(({ index_name }) => index_name.slice(-1))).toEqual(["2", "3"]);
  } finally {
    await engine.delete(`/_data_stream/${name}`);
    await engine.delete(`/_index_template/${name}`);
  }
});

it.each([
  ["splits", 1, { maxDocs: 400, split: { online: {}, cutover: "Replace" } }, "2"],
  ["shrinks", 2, { shrink: { ...now, online: {}, cutover: "Replace" } }, "1"],
])("%s an index while it is written, once", async (_, shards, sizing, after) => {
  const name = operator.uniqueName();
  const { engine, kube } = operator;
  await createIndex(name, { settings: { number_of_shards: shards } });
  await addDocuments(name, 420);
  const writer = startWriter(engine, { name, pace: 10 });
  onTestFinished(() => writer.stop());
  await apply(name, { shards: sizing });
  await expect
    .poll(async () => (await kube.list("shrinkrequests")).map(({ status }) => status?.phase), SOON)
    .toEqual(["Succeeded"]);
  await sweeps(2);
  await writer.stop();
  expect(await kube.list("shrinkrequests")).toHaveLength(1);
  expect(await writer.wrongIn(name)).toEqual([]);
  expect(await engine.get(`/_cat/indices/${name}?format=json&h=pri`)).toEqual([{ pri: after }]);
});

it("shrinks an index under its own name, once, and can still undo the limit that it gave it", async () => {
  const name = operator.uniqueName();
  const index = `${name}-wide`;
  const LIMIT = "index.mapping.total_fields.limit";
  await createIndex(index, { settings: { number_of_shards: 2, [LIMIT]: 300 } });
  await addDocuments(index, 20);
  await apply(name, {
    cleanup: "Restore",
    fields: { total: 200 },
    shards: { shrink: { minAge: "0s", cutover: "KeepName" } },
  });
  const own = async () =>
    (await operator.kube.list("shrinkrequests")).filter(({ spec }) => spec.index.startsWith(name));
  await waitFor("the shrink", async () => (await own())[0]?.status?.phase === "Succeeded");
  expect(await settingsOf(index)).toMatchObject({ "index.number_of_shards": "1", [LIMIT]: "200" });

  await change(name, { fields: null });
  await waitFor("the limit to be undone", async () => (await settingsOf(index))[LIMIT] === "300");
  expect(await own()).toHaveLength(1);
});
