import { expect, it } from "vitest";
import { deleteDocument, putDocument } from "../../model/engine/documents.ts";
import { Scenario } from "../../model/harness/scenario.ts";

const STILL = { write: false };

const lose = (cluster, target) => deleteDocument(cluster, target, "seed-7");
const alter = (cluster, target) =>
  putDocument(cluster, target, "seed-7", { "@timestamp": 7, kind: "seed", number: -7 });
const remap = (cluster, target) => cluster.index(target).putMapping({ properties: { extra: { type: "keyword" } } });
const retune = (cluster, target) => cluster.putSettings(target, { "index.max_result_window": 50 });

function exchange(cluster, target) {
  lose(cluster, target);
  putDocument(cluster, target, "stranger", { kind: "seed" });
}

function damagePastBlock({ cluster, target }, damage) {
  cluster.putSettings(target, { "index.blocks.write": false });
  damage(cluster, target);
  cluster.putSettings(target, { "index.blocks.write": true });
}

it.each([
  ["Count", "lost a document", lose, "target shard 0 has 19 documents, and should have 20"],
  ["Count", "has other mappings", remap, "its mappings differ in properties.extra"],
  ["Count", "has another setting", retune, "its settings differ in index.max_result_window"],
  ["Sample", "changed a document", alter, /document "seed-7" of .* differs in the target/],
  ["Full", "changed a document", alter, /document "seed-7" of .* differs in the target/],
])("%s catches a target that %s, and deletes nothing", async (verify, _, damage, finding) => {
  const shrink = new Scenario({ replicas: 0 });
  shrink.at("Verify", () => damagePastBlock(shrink, damage)).apply({ verify, cutover: "Replace" }, STILL);
  const { reason, message, verification } = await shrink.finish("Failed");
  expect(reason).toBe("VerificationFailed");
  expect(message).toMatch(finding);
  expect(verification.passed).toBe(false);
});

it("Sample catches a target that has one document for another, and keeps that stranger", async () => {
  const shrink = new Scenario({ replicas: 0 });
  shrink.at("Verify", () => damagePastBlock(shrink, exchange)).apply({ cutover: "Replace" }, STILL);
  const { message } = await shrink.finish("Failed", { keepsTarget: true });
  expect(message).toMatch(/document "seed-7" of .* is missing from the target.*wrote the document "stranger"/);
});

it.each([
  ["AwaitReplicas", remap, "had its mappings changed after it was verified"],
  ["HideSources", retune, "its settings differ in index.max_result_window"],
  ["Switch", remap, "had its mappings changed after it was verified"],
  ["Switch", retune, "its settings differ in index.max_result_window"],
])("notices a change of the target's definition at %s: case %#", async (step, change, finding) => {
  const shrink = new Scenario({ shards: 2, replicas: 0 });
  shrink.at(step, () => change(shrink.cluster, shrink.target)).apply({ cutover: "Replace" });
  expect((await shrink.finish("Failed")).message).toContain(finding);
});

it("notices a write to the target after it was verified", async () => {
  const shrink = new Scenario();
  shrink.at("HideSources", () => damagePastBlock(shrink, alter)).apply({ cutover: "Replace" });
  expect((await shrink.finish("Failed")).message).toContain("took a write after it was verified");
});
