import { expect, it } from "vitest";
import { rewriting } from "../../../tools/stack/fault-proxy.ts";
import { testCluster } from "../../fixtures/cluster.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { listedSettings } from "./generated/listed-settings.ts";
import { liveIndex } from "./online/live-index.ts";
import { waitingIndex } from "./online/waiting/waiting-index.ts";
import { whileOnItsWay } from "./scenario/intercept.ts";
import { countOf } from "./scenario/engine-state.ts";
import { loadIndex, scenario } from "./scenario/scenario.ts";

// An index limits the searches that it answers, and ours are no exception.

const operator = useOperator();

/** Each limit that the engine lists, at the least that it takes. The window is what the tests' own searches need. */
async function narrowestLimits() {
  const { defaults } = await listedSettings(testCluster());
  const mayBeZero = /docvalue|script_fields|refresh_listeners|_diff$/;
  const limits = Object.keys(defaults).filter((key) => /^(query\.|highlight\.)?max_/.test(key));
  const least = Object.fromEntries(limits.map((key) => [key, mayBeZero.test(key) ? 0 : 1]));
  return { ...least, max_adjacency_matrix_filters: 2, max_result_window: 100 };
}
const settings = await narrowestLimits();

const deleteSome = ({ alias }) =>
  operator.engine.post(
    `/${alias}/_bulk`,
    [3, 5, 8, 13].map((number) => ({ delete: { _id: `gone-${number}` } })),
  );
const addSome = ({ alias }) =>
  operator.engine.post(
    `/${alias}/_bulk`,
    [3, 5, 8, 13].map((number) => [{ index: { _id: `gone-${number}` } }, {}]).flat(),
  );

async function overlappingDays(fixture = {}) {
  const shrink = await scenario(operator, { suffix: "day.1", shards: 2, replicas: 0, settings, ...fixture });
  const late = { shards: 2, replicas: 0, settings, firstId: 1000, ...fixture };
  const fields = (number) => ({ "@timestamp": number < 1003 ? number - 1000 : 86_400_000 + number });
  const aliases = { [shrink.alias]: {} };
  shrink.seeded += await loadIndex(operator.engine, `${shrink.prefix}-day.2`, aliases, { ...late, fields });
  const spec = { method: "Reindex", index: `${shrink.prefix}-day.*`, cutover: "Replace", verify: "Full" };
  return shrink.apply(spec, { write: false });
}

it("keeps the names of overlapping days exact", async () => {
  const shrink = await overlappingDays();
  await shrink.finish();
  for (const day of [1, 2]) expect(await countOf(operator.engine, `${shrink.prefix}-day.${day}`)).toBe(120);
});

it("names the true obstacle if such days store no documents", async () => {
  const shrink = await overlappingDays({ mappings: { _source: { enabled: false } } });
  expect((await shrink.finish("Failed")).reason).toBe("SourceStored");
});

it("follows updates and deletions in the rounds", async () => {
  const resize = await liveIndex(operator, { shards: 1, settings });
  await addSome(resize);
  resize.at("Verify", () => deleteSome(resize));
  await resize.start({ method: "Split", shards: 2, verify: "Full" });
  await resize.end();
});

it("follows them while writes wait", async () => {
  const resize = await waitingIndex(operator, { shards: 1, settings });
  await addSome(resize);
  const meddled = whileOnItsWay(operator, resize.calls.toGate, () => deleteSome(resize));
  await resize.start({ method: "Clone" });
  await Promise.all([meddled, resize.end()]);
  expect(resize.writer.refusals).toBe(0);
});

it("still notices a field that a round has lost", async () => {
  const resize = await scenario(operator, { shards: 1, settings });
  operator.engineProxy.rule = (exchange) =>
    /\/(_search|_mget)$/.test(exchange.path)
      ? rewriting(exchange, ({ hits, docs }) => {
          for (const { _source } of docs ?? hits?.hits ?? []) if (_source?.kind === "late") delete _source.number;
        })
      : exchange.pass();
  const lines = [1, 2, 3].flatMap((number) => [{ index: {} }, { kind: "late", number }]);
  resize.at("Verify", () => operator.engine.post(`/${resize.alias}/_bulk`, lines));
  await resize.apply({ method: "Clone", online: {} }, { write: false, read: false });
  expect((await resize.finish("Failed")).message).toContain('any value of "number" finds 3 documents in the source');
});

it("still refuses to scatter what an alias with several routings shows", async () => {
  const aliases = { tenants: { search_routing: "a,b" } };
  const split = await scenario(operator, { shards: 2, settings, aliases });
  await split.apply({ method: "Split", shards: 4 }, { write: false });
  expect((await split.finish("Failed")).message).toContain("were not written with its routing");
  expect(split.changes()).toEqual([]);
});
