import { expect, it } from "vitest";
import { attemptAliasOf } from "../../../engine-sidecar/contract/attempt.ts";
import { condition } from "../../../tools/stack/resources.ts";
import { putDocument, search } from "../../model/engine/documents.ts";
import { refuse } from "../../model/harness/faults.ts";
import { indicesUnder } from "../../model/harness/promises.ts";
import { Scenario } from "../../model/harness/scenario.ts";

const SMALL = { shards: 2 };

const setBlock = ({ cluster }, index, block, value) => cluster.putSettings(index, { [`index.blocks.${block}`]: value });
const says = (words: string) => (request) => condition(request).message.includes(words);

it.each([
  ["read_only_allow_delete", "Verify"],
  ["read_only_allow_delete", "Switch"],
  ["read_only", "Verify"],
  ["metadata", "Verify"],
])("rolls back although the target has %s at %s", async (block, step) => {
  const shrink = new Scenario(SMALL);
  shrink.at(step, () => {
    setBlock(shrink, shrink.target, block, true);
    shrink.change({ cancel: true });
  });
  expect((await shrink.apply({ cutover: "Replace" }).finish("Cancelled")).message).toContain("Every change was undone");
});

it.each(["Forbidden", "Busy"])("gives the source back while every change to the target fails as %s", async (code) => {
  const shrink = new Scenario(SMALL);
  const changesTarget = ({ changes, body: { attempt, ...request } }) =>
    changes && JSON.stringify(request).includes(shrink.target);
  let endFailures;
  shrink.at("Verify", () => {
    endFailures = shrink.controller.addRule(refuse(changesTarget, code, "a lasting failure"));
    shrink.change({ cancel: true });
  });
  await shrink.apply().until("the failure", says("a lasting failure"));

  // The deletion of the target is still to be checked against this hidden alias.
  const { metadata, status } = shrink.latest;
  const before = shrink.before[shrink.index];
  const alias = attemptAliasOf(shrink.index, metadata.uid.slice(0, 8), status.attempt);
  const source = indicesUnder(shrink.cluster, shrink.prefix)[shrink.index];
  expect(source).toEqual({ ...before, aliases: { ...before.aliases, [alias]: { is_hidden: true } } });
  endFailures();
  await shrink.finish("Cancelled");
});

it("frees the target's disk while a full disk keeps the source from being changed", async () => {
  const shrink = new Scenario(SMALL);
  shrink.at("Verify", () => {
    setBlock(shrink, shrink.index, "read_only_allow_delete", true);
    shrink.change({ cancel: true });
  });
  await shrink.apply().until("the failure", says("flood-stage"));
  expect(shrink.cluster.indices.has(shrink.target)).toBe(false);
  setBlock(shrink, shrink.index, "read_only_allow_delete", null);
  await shrink.finish("Cancelled");
});

it("gives a source that was only copied back before it shows the copy", async () => {
  const shrink = new Scenario(SMALL);
  const reveals = ({ body }) => body.settings?.["index.hidden"] === null;
  const endFailures = shrink.controller.addRule(refuse(reveals, "Busy", "overload"));
  await shrink.apply({ cutover: "None" }).until("the failure", says("overload"));
  expect(shrink.cluster.index(shrink.index).settings).not.toHaveProperty(["index.blocks.write"]);
  endFailures();
  await shrink.finish();
});

const compares = ({ operation }) => operation === "compareDocuments";

it("rolls back when one call keeps failing for a minute while the engine answers the others", async () => {
  const shrink = new Scenario(SMALL);
  shrink.controller.addRule(refuse(compares, "Unreachable", "No answer from the engine"));
  const { reason, message, blockTime, completionTime } = await shrink.apply().finish("Failed");
  expect(reason).toBe("KeepsFailing");
  expect(message).toMatch(/^Step Verify failed \d+ times without getting further: No answer from the engine/);
  expect(Date.parse(completionTime) - Date.parse(blockTime)).toBeGreaterThanOrEqual(60_000);
});

it("waits out an engine that answers nothing for ten minutes", async () => {
  const shrink = new Scenario(SMALL);
  const { clock } = shrink.cluster;
  shrink.at("Verify", () => {
    const backAt = clock.now() + 600_000;
    shrink.controller.addRule(refuse(() => clock.now() < backAt, "Unreachable", "No answer from the engine"));
  });
  expect((await shrink.apply().finish()).writePauseSeconds).toBeGreaterThan(600);
});

const putEarly = ({ cluster, target }) => putDocument(cluster, target, "early", { kind: "early" });

it("keeps a target that took a document of its own once it was open to writes", async () => {
  const shrink = new Scenario(SMALL);
  shrink.at("Switch", () => {
    putEarly(shrink);
    shrink.change({ cancel: true });
  });
  const { message } = await shrink.apply().finish("Cancelled", { keepsTarget: true });
  expect(message).toContain('somebody wrote the document "early" into it');
  expect(search(shrink.cluster, shrink.target).filter(({ id }) => id === "early")).toHaveLength(1);
});

it("keeps the target of a reindex that somebody wrote into during the copy", async () => {
  const shrink = new Scenario(SMALL);
  shrink.at("CopyDocuments", () => putEarly(shrink));
  const { message } = await shrink.apply({ method: "Reindex" }).finish("Failed", { keepsTarget: true });
  expect(message).toContain("it has more documents than were copied into it");
});
