import { randomUUID } from "node:crypto";
import { expect, it, onTestFinished } from "vitest";
import { addUsers } from "../../../../tools/stack/engine-users.ts";
import { ENGINES } from "../../../../tools/stack/engines.ts";
import { rewriting } from "../../../../tools/stack/fault-proxy.ts";
import { testCluster } from "../../../fixtures/cluster.ts";
import { useOperator } from "../../../fixtures/operator.ts";
import { countOf } from "../scenario/engine-state.ts";
import { scenario } from "../scenario/scenario.ts";
import { liveIndex } from "./live-index.ts";

const operator = useOperator();
const { flavor, version, secure } = ENGINES[testCluster().engine];
const STILL = { write: false, read: false };

it.runIf(flavor === "Elasticsearch" && parseInt(version) >= 8)(
  "keeps the vectors that a search leaves out",
  async () => {
    const { engine } = operator;
    const vectorOf = (number) => [number + 0.1, 1 / 3, -2.5];
    const properties = {
      vector: { type: "dense_vector", dims: 3 },
      parts: { type: "nested", properties: { vector: { type: "dense_vector", dims: 3, similarity: "l2_norm" } } },
    };
    const fields = (number) => ({ vector: vectorOf(number), parts: [{ vector: vectorOf(-number) }] });
    const resize = await scenario(operator, { shards: 2, documents: 20, mappings: { properties }, fields });
    const lines = Array.from({ length: 30 }, (_, number) => [{ index: {} }, fields(number)]).flat();
    resize.at("Verify", () => engine.post(`/${resize.alias}/_bulk`, lines));
    await (await resize.apply({ online: {}, verify: "Full", cutover: "Replace" }, STILL)).finish();
    expect(await countOf(engine, resize.alias, { exists: { field: "vector" } })).toBe(50);
    const inParts = { nested: { path: "parts", query: { exists: { field: "parts.vector" } } } };
    expect(await countOf(engine, resize.alias, inParts)).toBe(50);
  },
);

/** Has the proxy leave a field out of the documents in these replies. */
function stripping(isStripped) {
  operator.engineProxy.rule = (exchange) =>
    isStripped(exchange)
      ? rewriting(exchange, ({ hits, docs }) => {
          for (const { _source } of docs ?? hits?.hits ?? []) delete _source?.number;
        })
      : exchange.pass();
}

it.runIf(flavor === "OpenSearch")("asks for _source by name, as the k-NN plugin needs for its vectors", async () => {
  const resize = await liveIndex(operator);
  stripping(({ path, query }) => path.endsWith("/_search") && query.get("_source") !== "true");
  resize.at("Verify", () => resize.moreWrites());
  await resize.start({ method: "Clone", verify: "Full" });
  await resize.end();
});

it("does not switch when the engine leaves a field out of every _source that it gives", async () => {
  const resize = await liveIndex(operator);
  stripping(({ path }) => /\/(_search|_mget)$/.test(path));
  resize.at("Verify", () => resize.moreWrites());
  await resize.start({ method: "Clone", cutover: "Replace" });
  expect((await resize.end("Failed")).message).toMatch(
    /a search for any value of "number" finds [1-9]\d* documents in the source and 0 in the target/,
  );
});

async function expectRefusedEarly(resize) {
  const { reason, message } = await (await resize.apply({ online: {} }, STILL)).finish("Failed");
  expect([reason, message]).toEqual(["TargetAccepted", expect.stringContaining("under field-level security")]);
  expect(resize.changes()).toEqual([]);
}

it
  .runIf(secure && flavor === "OpenSearch")
  .each([{ fls: ["~number"] }, { masked_fields: ["kind"] }, { dls: '{"term":{"number":1}}' }])(
  "refuses before any change for a user under %j",
  async (restriction) => {
    const resize = await scenario(operator, { shards: 2, documents: 20 });
    const indices = [
      { names: [`${resize.prefix}*`], privileges: ["indices_all"], ...restriction },
      { names: ["*"], privileges: ["indices:admin/aliases/get"], ...restriction },
    ];
    const credentials = { username: resize.prefix, password: randomUUID() };
    await addUsers(operator.cluster, [{ ...credentials, role: { cluster: ["cluster_all"], indices } }]);
    const restricted = await operator.addSidecar({ engine: { url: operator.engineProxy.url, credentials } });
    const use = ({ url }) => operator.kube.patch("searchclusters", "main", { spec: { sidecars: { urls: [url] } } });
    onTestFinished(() => use(operator.sidecar).then(() => restricted.stop()));
    await use(restricted);
    await expectRefusedEarly(resize);
  },
);

// The free licence takes no role with these, so the proxy adds them to the engine's account of the user.
it
  .runIf(flavor === "Elasticsearch")
  .each([{ field_security: [{ grant: ["*"], except: ["number"] }] }, { query: ['{"term":{"number":1}}'] }])(
  "refuses before any change for a user whose privileges have %j",
  async (restriction) => {
    operator.engineProxy.rule = (exchange) =>
      exchange.path === "/_security/user/_privileges"
        ? rewriting(exchange, ({ indices }) => indices.forEach((grant) => Object.assign(grant, restriction)))
        : exchange.pass();
    await expectRefusedEarly(await scenario(operator, { shards: 2, documents: 20 }));
  },
);
