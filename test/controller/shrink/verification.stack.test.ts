import { expect, it } from "vitest";
import { useOperator } from "../../stack/operator.ts";
import { scenario } from "./scenario/scenario.ts";

const operator = useOperator();

const lose = (engine, target) => engine.delete(`/${target}/_doc/seed-7`);
const alter = (engine, target) => engine.put(`/${target}/_doc/seed-7`, { "@timestamp": 7, kind: "seed", number: -7 });
const exchange = (engine, target) =>
  Promise.all([lose(engine, target), engine.put(`/${target}/_doc/stranger`, { kind: "seed" })]);
const remap = (engine, target) => engine.put(`/${target}/_mapping`, { properties: { extra: { type: "keyword" } } });

async function damaged(shrink, damage) {
  const setBlock = (value) => operator.engine.put(`/${shrink.target}/_settings`, { "index.blocks.write": value });
  await setBlock(false);
  await damage(operator.engine, shrink.target);
  await setBlock(true);
}

it.each([
  ["Count", "lost a document", lose, "target shard 0 has 119 documents, and should have 120"],
  ["Count", "has other mappings", remap, "the target's mappings are not the source's"],
  ["Sample", "changed a document", alter, /document "seed-7" of .* differs in the target/],
  ["Sample", "has one document for another", exchange, /document "seed-7" of .* is missing from the target/],
  ["Full", "changed a document", alter, "at least one document changed"],
])("%s catches a target that %s, and deletes nothing", async (verify, _, damage, finding) => {
  const shrink = await scenario(operator, { replicas: 0 });
  await shrink.at("Verify", () => damaged(shrink, damage)).apply({ verify, cutover: "Replace" }, { write: false });
  const { reason, message, verification } = await shrink.finish("Failed");
  expect(reason).toBe("VerificationFailed");
  expect(message).toMatch(finding);
  expect(verification.passed).toBe(false);
});

it("Full catches a change in the last digit of a 64-bit number, by content alone", async () => {
  const shrink = await scenario(operator, { replicas: 0, documents: 0 });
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

it("notices a write to the target after it was verified", async () => {
  const shrink = await scenario(operator);
  const { message } = await (
    await shrink.at("HideSources", () => damaged(shrink, alter)).apply({ cutover: "Replace" })
  ).finish("Failed");
  expect(message).toContain("took a write after it was verified");
});
