import { describe, expect, it } from "vitest";
import { useOperator } from "../../fixtures/operator.ts";
import { scenario } from "./scenario/scenario.ts";

const operator = useOperator();

const alter = (engine, target) => engine.put(`/${target}/_doc/seed-7`, { "@timestamp": 7, kind: "seed", number: -7 });

async function damaged(shrink, damage) {
  const setBlock = (value) => operator.engine.put(`/${shrink.target}/_settings`, { "index.blocks.write": value });
  await setBlock(false);
  await damage(operator.engine, shrink.target);
  await setBlock(true);
}

it("Full catches a changed document that the sample misses", async () => {
  const shrink = await scenario(operator, { shards: 2, replicas: 0 });
  operator.engineProxy.rule = (exchange) => {
    const others = '"query":{"bool":{"must_not":{"ids":{"values":["seed-7"]}}}},"random_score"';
    exchange.body = exchange.body.replace('"random_score"', others);
    return exchange.pass();
  };
  await shrink.at("Verify", () => damaged(shrink, alter)).apply({ verify: "Full" }, { write: false });
  expect((await shrink.finish("Failed")).message).toContain("at least one document changed");
});

const WORDS = { mappings: { properties: { words: { type: "text" } } }, fields: () => ({ words: "The Running Shoes" }) };
const remapping = (properties) => (index) => operator.engine.put(`/${index}/_mapping`, { properties });
const reanalysing = (settings) => async (index) => {
  await operator.engine.post(`/${index}/_close`);
  await operator.engine.put(`/${index}/_settings`, settings);
  await operator.engine.post(`/${index}/_open?wait_for_active_shards=all`);
};

describe.each(["Sample", "Full"])("%s catches a reindex whose _source agrees while searches do not", (verify) => {
  it.each([
    [
      /any value of "words.raw" finds 0 documents in the source and 120/,
      remapping({ words: { type: "text", fields: { raw: { type: "keyword" } } } }),
    ],
    [
      /a term of "words" finds 0 documents in the source and 120/,
      reanalysing({ "analysis.analyzer.default.type": "whitespace" }),
    ],
    [/"words" has 360 indexed terms in the source and 240/, reanalysing({ "analysis.analyzer.default.type": "stop" })],
  ])("%s", async (finding, change) => {
    const shrink = await scenario(operator, { shards: 2, replicas: 0, ...WORDS });
    await change(shrink.index);
    await shrink.apply({ method: "Reindex", verify, cutover: "Replace" }, { write: false });
    expect((await shrink.finish("Failed")).message).toMatch(finding);
  });
});

it("takes other terms for no difference if the spec asked for another analyzer", async () => {
  const shrink = await scenario(operator, { shards: 2, replicas: 0, ...WORDS });
  const target = { settings: { "analysis.analyzer.default.type": "whitespace" } };
  await (await shrink.apply({ method: "Reindex", target })).finish();
});

it("Full catches a change in the last digit of a 64-bit number, by content alone", async () => {
  const shrink = await scenario(operator, { shards: 2, replicas: 0, documents: 0 });
  const store = (index, number) =>
    operator.engine.put(`/${index}/_doc/big?refresh=true`, `{"kind":"other","number":${number}}`);
  await store(shrink.index, 9007199254740993n);
  shrink.at("Verify", () => damaged(shrink, (_, target) => store(target, 9007199254740992n)));
  const { reason } = await (
    await shrink.apply({ method: "Reindex", verify: "Full" }, { write: false })
  ).finish("Failed");
  expect(reason).toBe("VerificationFailed");
});

it.each([
  ["Sample", "Clone"],
  ["Full", "Reindex"],
])("%s passes a %s of a document with odd spacing, escapes and comments", async (verify, method) => {
  const shrink = await scenario(operator, { shards: 1, replicas: 0 });
  const text = '\n{ "kind" : "s\\u0065ed", /* a " and a } */\n\t"number": 7.00 // another "\n}\n';
  await operator.engine.put(`/${shrink.index}/_doc/seed-7?refresh=true`, text);
  const { verification } = await (await shrink.apply({ verify, method }, { write: false })).finish();
  expect(verification.comparedDocuments).toBe(120);
});

it.each([
  ["Succeeded", "nothing"],
  ["Failed", "one document"],
])("ends %s when %s differs in an index that is read in slices and on threads", async (phase, damage) => {
  // A shard that is on the move may give no figures, and is then read in one piece.
  const settings = { "index.routing.rebalance.enable": "none" };
  const shrink = await scenario(operator, { shards: 2, replicas: 0, documents: 21_000, settings });
  const slices = new Set();
  operator.engineProxy.rule = async (exchange) => {
    const isSlice = exchange.query.has("scroll") && exchange.body.includes('_seq_no":{');
    if (!isSlice || !exchange.path.includes("-shrunk")) return exchange.pass();
    slices.add(exchange.body);
    const isFirst = !exchange.body.includes("gte");
    const text = Buffer.concat(await (await exchange.forward()).toArray()).toString();
    exchange.response.end(damage !== "nothing" && isFirst ? text.replace('"kind":"seed"', '"kind":"weed"') : text);
  };
  const { verification } = await (await shrink.apply({ verify: "Full" }, { write: false, read: false })).finish(phase);
  expect([slices.size, verification.comparedDocuments]).toEqual([4, 21_000]);
});

it("leaves no scroll open when it meets a document that is not plain JSON", async () => {
  const { engine } = operator;
  const shrink = await scenario(operator, { shards: 2, replicas: 0, documents: 20 });
  await engine.put(`/${shrink.index}/_doc/marked?refresh=true`, Buffer.from('\uFEFF{"kind":"odd"}'));
  await (await shrink.apply({ verify: "Full" }, { write: false, read: false })).finish();
  const open = async () =>
    (await engine.get(`/${shrink.prefix}*/_stats/search?expand_wildcards=all`))._all.total.search.scroll_current;
  await expect.poll(open, { timeout: 20_000 }).toBe(0);
});

it("rolls back at once when the engine refuses a search as it would again", async () => {
  const shrink = await scenario(operator, { shards: 2, documents: 20 });
  const refusal = { status: 400, error: { type: "search_phase_execution_exception", reason: "a lasting refusal" } };
  operator.engineProxy.rule = (exchange) =>
    exchange.body.includes("random_score") ? exchange.answer(400, refusal) : exchange.pass();
  expect((await (await shrink.apply()).finish("Failed")).reason).toBe("Rejected");
});
