import { expect, it, onTestFinished } from "vitest";
import { resource } from "../../../../tools/stack/resources.ts";
import { waitFor } from "../../../../tools/stack/wait.ts";
import { useOperator } from "../../../fixtures/operator.ts";
import { liveIndex } from "../online/live-index.ts";
import { waitingWrites } from "../online/waiting/waiting-index.ts";
import { countOf } from "../scenario/engine-state.ts";
import { scenario } from "../scenario/scenario.ts";
import { addRepository } from "../scenario/snapshots.ts";
import { switchFirst } from "./switched-index.ts";

const operator = useOperator();
const SMALL = { shards: 2, replicas: 0, documents: 20 };

/** Files a request beside the scenario's own, and gives it once it has ended. */
async function runBeside(name: string, spec: object) {
  const { kube } = operator;
  onTestFinished(() => kube.delete("shrinkrequests", name));
  await kube.create("shrinkrequests", resource("ShrinkRequest", name, { cluster: "main", ...spec }));
  return waitFor(`${name} to end`, async () => {
    const { status } = await kube.get("shrinkrequests", name);
    return status?.completionTime && { ...status, message: status.conditions[0].message };
  });
}

const definitionOf = async (name) => Object.values(await operator.engine.get(`/${name}?flat_settings=true`))[0];

it("takes back what the request changed, keeps what others have changed since, and can be reverted", async () => {
  const { engine } = operator;
  const resize = await liveIndex(operator, { replicas: 0, mappings: { properties: { title: { type: "text" } } } });
  const { alias, prefix } = resize;
  const target = {
    replicas: 1,
    settings: { "analysis.analyzer.stems": { tokenizer: "standard", filter: ["porter_stem"] }, max_result_window: 500 },
    mappings: { properties: { title: { type: "text", analyzer: "stems" }, tag: { type: "keyword" } } },
  };
  const earlier = await switchFirst(operator, resize, { method: "Reindex", shards: 1, online: {}, target });
  await engine.put(`/${alias}/_mapping`, { properties: { added: { type: "ip" } } });
  await engine.put(`/${alias}/_settings`, { "index.max_regex_length": 77 });
  await engine.put(`/${alias}/_doc/newer`, { title: "running", added: "192.0.2.1" });
  const stemmed = () => countOf(engine, alias, { match: { title: "run" } });
  expect(await stemmed()).toBe(1);

  await resize.start(earlier.revert);
  const { target: old } = await resize.end("Succeeded", { extra: 1 });
  expect(await stemmed()).toBe(0);
  expect(await countOf(engine, alias, { term: { added: "192.0.2.0/24" } })).toBe(1);
  expect(old.mappings.properties).not.toHaveProperty("tag");
  expect(old.settings).toMatchObject({ "index.max_regex_length": "77", "index.number_of_replicas": "0" });
  expect(old.settings).not.toHaveProperty(["index.max_result_window"]);

  await engine.put(`/${alias}/_doc/newest`, { title: "runs" });
  await engine.delete(`/${alias}/_doc/seed-3`);
  const again = await runBeside(`${prefix}-again`, { index: alias, method: "Revert", reverts: prefix });
  expect(again.phase, again.message).toBe("Succeeded");
  expect(await stemmed()).toBe(2);
  expect(await countOf(engine, alias, { term: { kind: "seed" } })).toBe(resize.seeded - 1);
  expect(await resize.writer.wrongIn(alias)).toEqual([]);
  const { settings } = await definitionOf(alias);
  expect(settings).toMatchObject({ "index.max_result_window": "500", "index.number_of_replicas": "1" });
});

it("takes no write by the old index's name until the switch, and refuses those that wait if it is cancelled", async () => {
  const { engine } = operator;
  const resize = await liveIndex(operator);
  const old = resize.index;
  const earlier = await switchFirst(operator, resize, { retainFor: "1h" });
  await resize.moreWrites();
  await resize.start({ ...earlier.revert, switch: "Manual" });
  await resize.waitsFor("AwaitingApproval");

  const write = engine.attempt("PUT", `/${old}/_doc/by-name`, { kind: "named" });
  await waitFor("that write to wait", async () => (await waitingWrites(operator, resize.prefix)).length > 0);
  await operator.kube.patch("shrinkrequests", earlier.name, { spec: { retainFor: "0s" } });
  await waitFor("the source to be kept", async () => /kept for the revert/.test(JSON.stringify(await earlier.read())));
  await operator.kube.patch("shrinkrequests", earlier.name, { spec: { retainFor: "1h" } });
  await resize.change({ cancel: true });
  const { message } = await resize.end("Cancelled");
  expect((await write).status).toBe(403);
  expect(message).toContain(`${old} is retained as before`);

  // The copies that the revert has left do not keep the source from being deleted.
  await operator.kube.patch("shrinkrequests", earlier.name, { spec: { retainFor: "0s" } });
  await waitFor("the source to be deleted", async () => (await earlier.read()).status.sourceState === "Deleted");
});

it("goes on from what a cancelled revert has left, and lets the writes by the old name in at its switch", async () => {
  const { engine, kube } = operator;
  const resize = await liveIndex(operator);
  const old = resize.index;
  const earlier = await switchFirst(operator, resize);
  const cancelled = `${resize.prefix}-cancelled`;
  const ended = runBeside(cancelled, { ...earlier.revert, index: old, online: {}, switch: "Manual" });
  await waitFor(
    "its copies",
    async () => (await kube.get("shrinkrequests", cancelled))?.status?.step === "AwaitApproval",
  );
  await kube.patch("shrinkrequests", cancelled, { spec: { cancel: true } });
  expect((await ended).phase).toBe("Cancelled");
  operator.engineProxy.requests.splice(0);
  await resize.moreWrites(20);

  let write;
  resize.at("CatchUp", async () => {
    write = engine.attempt("PUT", `/${old}/_doc/by-name`, { kind: "named" });
    await waitFor("that write to wait", async () => (await waitingWrites(operator, resize.prefix)).length > 0);
  });
  await resize.start(earlier.revert);
  await resize.until("the switch", ({ status }) => status.switchTime);
  expect((await write).status).toBe(201);
  await resize.end("Succeeded", { extra: 1 });
});

it("mends whatever has become of the old index when its rounds start again", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, SMALL);
  const old = resize.index;
  const earlier = await switchFirst(operator, resize);
  await resize.apply({ ...earlier.revert, online: {}, switch: "Manual", verify: "Full" });
  await resize.waitsFor("AwaitingApproval");
  // This is what the copies of writes look like that a lost primary has taken with it.
  await engine.post(`/${old}/_bulk?wait_for_active_shards=1`, [
    ...[{ index: { _id: "seed-1" } }, { kind: "dropped" }],
    ...[{ index: { _id: "unacknowledged" } }, { kind: "dropped" }],
    { delete: { _id: "seed-2" } },
  ]);
  await resize.change({ switch: "Automatic" });
  // The two documents are copied anew, with the versions that they have in the index in use.
  const { catchUp } = await resize.finish();
  expect(catchUp.freshStarts).toBe(1);
  expect(await countOf(engine, old, { term: { kind: "dropped" } })).toBe(0);
});

it.each([false, true])(
  "refuses an outdated conditional write after the switch (restarted: %s)",
  async (isRestarted) => {
    const { engine } = operator;
    const resize = await scenario(operator, { ...SMALL, shards: 1 });
    const old = resize.index;
    const earlier = await switchFirst(operator, resize, { method: "Reindex" });
    // Of two writes only the second is copied, and so gets the sequence number that the first had.
    const { _seq_no, _primary_term } = await engine.put(`/${resize.alias}/_doc/counter`, { number: 1 });
    await engine.put(`/${resize.alias}/_doc/counter`, { number: 2 });
    if (isRestarted)
      for (const verb of ["close", "open"]) await engine.post(`/${old}/_${verb}?wait_for_active_shards=1`);

    await (await resize.apply(earlier.revert, { write: false })).finish();
    expect((await engine.get(`/${resize.alias}/_doc/counter`))._seq_no).toBe(_seq_no);
    const outdated = `/${resize.alias}/_doc/counter?if_seq_no=${_seq_no}&if_primary_term=${_primary_term}`;
    expect((await engine.attempt("PUT", outdated, { number: 3 })).status).toBe(409);
    expect(resize.changes().some(({ path }) => path.includes("/_close"))).toBe(isRestarted);
  },
);

it.each([
  { deleted: ["seed-7", "seed-150"], readsAllIds: false },
  { deleted: ["seed-7", "bare"], readsAllIds: true },
])("finds the deletion of $deleted, by its number or date if it has one", async ({ deleted, readsAllIds }) => {
  const { engine } = operator;
  const resize = await scenario(operator, { ...SMALL, documents: 200 });
  await engine.put(`/${resize.alias}/_doc/bare`, { kind: "bare" });
  const earlier = await switchFirst(operator, resize);
  await engine.post(
    `/${resize.alias}/_bulk?refresh`,
    deleted.map((_id) => ({ delete: { _id } })),
  );
  resize.seeded -= deleted.filter((id) => id.startsWith("seed")).length;

  await (await resize.apply(earlier.revert, { write: false })).finish();
  expect(await countOf(engine, resize.alias, { ids: { values: deleted } })).toBe(0);
  const isScan = ({ body }) => body.includes('"query":{"match_all":{}},"sort":["_doc"]');
  expect(operator.engineProxy.requests.some(isScan)).toBe(readsAllIds);
});

it("keeps writes by the old name waiting when the replicas are lowered, after a rollover", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, { ...SMALL, replicas: 1, aliases: { all: { is_write_index: true } } });
  const { alias, prefix, index: old } = resize;
  const earlier = await switchFirst(operator, resize, { online: {} });
  await engine.put(`/${resize.index}/_alias/${alias}`, { is_write_index: false });
  await resize.apply({ ...earlier.revert, online: {}, switch: "Manual" }, { write: false });
  await resize.waitsFor("AwaitingApproval");

  await engine.put(`/${resize.index}/_settings`, { "index.number_of_replicas": 0 });
  resize.before[resize.index].settings["index.number_of_replicas"] = "0";
  await resize.until("the next wait", ({ status }) => status.restarts && status.phase === "AwaitingApproval");
  const write = engine.attempt("PUT", `/${old}/_doc/by-name`, { kind: "named" });
  await waitFor("that write to wait", async () => (await waitingWrites(operator, prefix)).length > 0);
  await resize.change({ switch: "Automatic" });
  expect((await resize.finish()).target.settings["index.number_of_replicas"]).toBe("0");
  expect((await write).status).toBe(201);
});

it("waits for an old index that is blocked otherwise, or whose replicas have no nodes", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, SMALL);
  const old = resize.index;
  const earlier = await switchFirst(operator, resize);
  await engine.put(`/${old}/_settings`, { "index.number_of_replicas": 5, "index.blocks.read_only": true });
  await resize.apply(earlier.revert);
  expect((await resize.waitsFor("IndexFound")).message).toContain(`${old} has index.blocks.read_only set`);
  await engine.put(`/${old}/_settings`, { "index.blocks.read_only": null });
  expect((await resize.waitsFor("ReplicasPlaceable")).message).toContain("needs 6 copies");
  await engine.put(`/${old}/_settings`, { "index.number_of_replicas": 0 });
  await resize.finish();
});

it("gives an old index its expanding replicas back in a rollback, however many they are by then", async () => {
  const resize = await scenario(operator, { ...SMALL, settings: { "index.auto_expand_replicas": "0-all" } });
  const { prefix, index: old } = resize;
  const earlier = await switchFirst(operator, resize);
  await resize.apply({ ...earlier.revert, online: {}, switch: "Manual" });
  const { status } = await resize.until("the wait", (request) => request.status.phase === "AwaitingApproval");
  // As if the cluster had had one more node at the start.
  const foundSettings = { ...status.plan.revert.foundSettings, "index.number_of_replicas": "3" };
  await resize.change({ suspend: true });
  await resize.waitsFor("Suspended");
  await operator.kube.patch("shrinkrequests", `${prefix}/status`, { status: { plan: { revert: { foundSettings } } } });
  await resize.change({ cancel: true });
  expect((await resize.finish("Cancelled")).indices[old].settings["index.auto_expand_replicas"]).toBe("0-all");
});

it("tells documents of one id apart by their routing", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, SMALL);
  const { alias } = resize;
  const shardOf = async (routing) =>
    (await engine.get(`/${alias}/_search_shards?routing=${routing}`)).shards[0][0].shard;
  const routings = ["a", "b", "c", "d", "e", "f"];
  const shards = await Promise.all(routings.map(shardOf));
  const [left, right] = [0, 1].map((shard) => routings[shards.indexOf(shard)]);
  const put = (id, routing) => engine.put(`/${alias}/_doc/${id}?routing=${routing}`, { kind: "routed" });
  await Promise.all([put("twin", left), put("twin", right), put("mover", left)]);
  const earlier = await switchFirst(operator, resize, { method: "Split", shards: 4 });
  await engine.delete(`/${alias}/_doc/twin?routing=${left}`);
  await engine.delete(`/${alias}/_doc/mover?routing=${left}`);
  await put("mover", right);

  await (await resize.apply(earlier.revert)).finish();
  const { hits } = await engine.post(`/${alias}/_search`, { query: { term: { kind: "routed" } } });
  expect(hits.hits.map(({ _id, _routing }) => `${_id} ${_routing}`).sort()).toEqual([
    `mover ${right}`,
    `twin ${right}`,
  ]);
});

it("names an id that two newer documents share, if the old index could hold only one", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, { ...SMALL, shards: 1 });
  const earlier = await switchFirst(operator, resize, { method: "Split", shards: 4 });
  for (const routing of ["a", "b", "c", "d", "e"])
    await engine.put(`/${resize.alias}/_doc/twin?routing=${routing}`, { kind: "routed" });
  // A deletion makes up for one of them in the counts.
  await engine.delete(`/${resize.alias}/_doc/seed-0?refresh`);
  resize.seeded--;
  const { message } = await (await resize.apply(earlier.revert)).finish("Failed");
  expect(message).toContain('two documents have the id "twin"');
});

it("rolls back if a document that does not fit comes while it runs", async () => {
  const resize = await liveIndex(operator);
  const target = { mappings: { properties: { number: { type: "keyword" } } } };
  const earlier = await switchFirst(operator, resize, { method: "Reindex", target });
  resize.at("CatchUp", () => operator.engine.put(`/${resize.alias}/_doc/wordy`, { number: "many" }));
  await resize.start(earlier.revert);
  const { message } = await resize.end("Failed", { extra: 1 });
  expect(message).toMatch(/document "wordy" was refused: failed to parse field \[number\]/);
});

it("keeps the writers' wait, and refuses it where the old index has a final pipeline", async () => {
  const resize = await scenario(operator, SMALL);
  const { prefix, index } = resize;
  await addRepository(operator, prefix);
  await operator.engine.put(`/${index}/_settings`, { "index.final_pipeline": "any" });
  const target = { settings: { final_pipeline: "_none" } };
  const earlier = await switchFirst(operator, resize, { online: { repository: prefix, writes: "Wait" }, target });

  const silent = await runBeside(`${prefix}-silent`, { index, ...earlier.revert, online: {} });
  expect(silent.message).toContain("made writes wait. Set online.writes to Wait");
  const waiting = await runBeside(`${prefix}-waiting`, { index, ...earlier.revert, online: { writes: "Wait" } });
  expect(waiting.message).toContain(`${index} has an index.final_pipeline`);
});

it("refuses before any change where there is no way back", async () => {
  const { engine } = operator;
  const mappings = { dynamic: "strict", properties: { code: { type: "keyword" } } };
  const resize = await scenario(operator, { ...SMALL, mappings });
  const { alias, prefix, index: old } = resize;
  const target = {
    mappings: { properties: { number: { type: "keyword" }, code: { type: "text" }, tag: { type: "keyword" } } },
  };
  const earlier = await switchFirst(operator, resize, { method: "Reindex", target });
  let tries = 0;
  async function refusal(spec = {}) {
    const before = await engine.attempt("GET", `/${old}`);
    const { phase, message, sources } = await runBeside(`${prefix}-${tries++}`, {
      index: alias,
      ...earlier.revert,
      ...spec,
    });
    expect([phase, sources], message).toEqual(["Failed", undefined]);
    expect((await engine.attempt("GET", `/${old}`)).body).toEqual(before.body);
    expect(await engine.get(`/${prefix}*-try?expand_wildcards=all`)).toEqual({});
    return message;
  }

  expect(await refusal({ reverts: "unknown" })).toContain("There is no ShrinkRequest unknown");
  expect(await refusal({ index: "another" })).toContain("the index another is neither");
  for (const [document, cause] of [
    [{ number: "many" }, /failed to parse field \[number\]/],
    [{ tag: "new" }, /dynamic introduction of \[tag\]/],
    [{ code: "long ".repeat(8000) }, /immense term in field="code"/],
  ]) {
    await engine.put(`/${alias}/_doc/misfit`, document);
    const message = await refusal();
    expect(message).toContain(`does not fit the mapping of ${old}: document "misfit" was refused`);
    expect(message).toMatch(cause);
  }
  await engine.delete(`/${alias}/_doc/misfit`);

  await runBeside(`${prefix}-later`, { index: alias, method: "Clone" });
  expect(await refusal()).toContain(`The later ShrinkRequest ${prefix}-later has built on ${resize.index}`);
  const undone = await runBeside(`${prefix}-undo`, { index: alias, method: "Revert", reverts: `${prefix}-later` });
  expect(undone.phase, undone.message).toBe("Succeeded");
  expect(await refusal({ reverts: `${prefix}-later` })).toContain(
    `reverted already. To undo that, revert ${prefix}-undo`,
  );
  expect((await runBeside(`${prefix}-dry`, { index: alias, ...earlier.revert, dryRun: true })).phase).toBe("Planned");

  await engine.put(`/${old}/_settings`, { "index.blocks.write": null });
  await engine.put(`/${old}/_doc/own`, { kind: "own" });
  expect(await refusal()).toContain(`${old} has taken writes since the switch`);
  await engine.delete(`/${old}`);
  expect(await refusal()).toContain(`The source is gone: ${old} was deleted`);
});
