import { afterAll, beforeAll, expect, it } from "vitest";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { attemptOn, BLOCK, expectFailure, figuresOf, IDS, PIN, probe, total } from "./probe.ts";
import type { Subject } from "./subject.ts";

const DISK_MONITOR = "cluster.routing.allocation.disk.threshold_enabled";

export function indexCases(subject: Subject) {
  const { call, inspect, until, refreshed, filled, definitionOf } = probe(subject);

  // OpenSearch's disk monitor lifts the blocks `read` and `read_only_allow_delete` every 30 s, whoever has set them.
  // These cases run side by side, so it stays off until the last one has ended.
  beforeAll(async () => {
    await subject.putClusterSettings({ [DISK_MONITOR]: false });
  });
  afterAll(() => subject.putClusterSettings({ [DISK_MONITOR]: null }));

  it("resolves names, and lets a wildcard reach a hidden index only by a visible alias", async () => {
    const name = subject.uniqueName();
    const alias = `${name}-alias`;
    const shown = await filled({ name: `${name}-shown`, ids: ["shown"] });
    const hidden = await filled({ name: `${name}-hidden`, settings: { "index.hidden": true } });
    await subject.putAlias(hidden.name, `${name}-quiet`, { is_hidden: true });
    expect(await subject.idsIn(`${name}-*`)).toEqual(["shown"]);
    await call("addAlias", { index: refOf(hidden), alias });
    expect(await subject.idsIn(`${name}-*`)).toEqual([...IDS, "shown"]);

    expect(await call("resolveName", { name: `${name}-*` })).toEqual({ kind: "Pattern", indices: [shown.name] });
    expect(await call("resolveName", { name: alias })).toEqual({ kind: "Alias", indices: [hidden.name] });
    expect(await call("resolveName", { name: hidden.name })).toEqual({ kind: "Index", indices: [hidden.name] });
    expect(await call("resolveName", { name })).toEqual({ kind: "Missing", indices: [] });
    expect(await call("inspectIndices", { names: [name, alias] })).toEqual([]);
    await call("removeAlias", { index: refOf(hidden), alias });
    await call("removeAlias", { index: refOf(hidden), alias });
    expect((await inspect(hidden)).aliases).toEqual([`${name}-quiet`]);
  });

  it("counts a write in the sequence numbers at once, and in the documents after a refresh", async () => {
    const index = await filled({ shards: 2, settings: { "index.refresh_interval": "-1" } });
    expect(index).toMatchObject({ open: true, shards: 2, replicas: 0, keepsSource: true, neverStarted: false });
    expect(index).toMatchObject({ primaryTerms: [1, 1], routingShards: 1024 });
    await subject.write(index.name, { a: null, b: { number: 9 }, x: { number: 1 }, y: { number: 2 } });
    const written = await inspect(index);
    expect(total(figuresOf(written, "maxSeqNo")) + 2).toBe(10);
    expect(total(figuresOf(written, "documents"))).toBe(6);
    expect(figuresOf(written, "unflushed")).toContain(true);
    expect(Math.min(...figuresOf(written, "bytes"))).toBeGreaterThan(0);

    await call("refreshIndex", { index: refOf(index), flush: true });
    const flushed = await inspect(index);
    expect(total(figuresOf(flushed, "documents"))).toBe(7);
    expect(figuresOf(flushed, "unflushed")).toEqual([false, false]);
    expect(figuresOf(flushed, "checkpoint")).toEqual(figuresOf(flushed, "maxSeqNo"));
    expect(await call("forceMerge", { index: refOf(index), segments: 1 })).toEqual({ finished: expect.any(Boolean) });
  });

  it("gives a new revision for each change of the settings or the mapping, and none for a repetition", async () => {
    const index = await filled();
    const change = (value) => call("updateSettings", { index: refOf(index), settings: { "index.priority": value } });
    await change("7");
    const tuned = await inspect(index);
    expect(tuned.settings).toEqual({ ...index.settings, "index.priority": "7" });
    expect(tuned).toMatchObject({ settingsVersion: index.settingsVersion + 1, mappingDigest: index.mappingDigest });
    await change("7");
    expect((await inspect(index)).revision).toBe(tuned.revision);

    await subject.putMapping(index.name, { properties: { extra: { type: "keyword" } } });
    const remapped = await inspect(index);
    expect(new Set([index, tuned, remapped].map(({ revision }) => revision)).size).toBe(3);
    expect(remapped.mappingDigest).not.toBe(index.mappingDigest);
    expect(Object.keys((await definitionOf(index)).mapping.properties).sort()).toEqual([
      "@timestamp",
      "extra",
      "number",
    ]);
    await change(null);
    expect((await inspect(index)).settings).toEqual(index.settings);
    await expectFailure(call("blockWrites", { index: { name: index.name, uuid: "another" } }), "Conflict");
  });

  it("refuses writes under a write block, and searches under a read block", async () => {
    const index = await filled();
    await call("blockWrites", { index: refOf(index) });
    expect((await inspect(index)).settings[BLOCK]).toBe("true");
    await expect(subject.write(index.name, { x: {} })).rejects.toThrow(/index write \(api\)/);
    await call("updateSettings", { index: refOf(index), settings: { [BLOCK]: null, "index.blocks.read": "true" } });
    await subject.write(index.name, { x: {} });
    await expect(subject.idsIn(index.name)).rejects.toThrow(/index read \(api\)/);
  });

  // Elasticsearch changes an index's metadata in spite of a full disk.
  const blocks = ["read_only", "metadata", ...(subject.isOpenSearch ? ["read_only_allow_delete"] : [])];
  it.each(blocks)("changes nothing but the block itself under the block %s", async (block) => {
    const index = refOf(await filled());
    const key = `index.blocks.${block}`;
    await subject.putSettings(index.name, { [key]: true });
    try {
      const refusal = {
        code: "Busy",
        message: expect.stringMatching(block.endsWith("delete") ? /flood-stage/ : /api/),
      };
      const tuning = call("updateSettings", { index, settings: { "index.priority": "7" } });
      await expect(tuning).rejects.toMatchObject(refusal);
      await expect(call("addAlias", { index, alias: `${index.name}-alias` })).rejects.toMatchObject(refusal);
      const isReadable = block !== "metadata";
      expect(figuresOf(await inspect(index), "documents")).toEqual([isReadable ? 6 : undefined]);
      expect(await call("readDefinitions", { names: [index.name] })).toHaveLength(isReadable ? 1 : 0);
    } finally {
      await call("updateSettings", { index, settings: { [key]: null } });
    }
    await call("addAlias", { index, alias: `${index.name}-alias` });
  });

  it("shows a closed index without figures, and raises the primary terms once by reopening", async () => {
    const index = await filled();
    const reopen = () => call("reopenIndex", { index: refOf(index), primaryTerms: index.primaryTerms });
    expect(await reopen()).toEqual({});
    const { primaryTerms } = await inspect(index);
    expect(primaryTerms[0]).toBeGreaterThan(index.primaryTerms[0]);
    await reopen();
    expect((await inspect(index)).primaryTerms).toEqual(primaryTerms);

    await subject.closeIndex(index.name);
    const closed = await inspect(index);
    expect([closed.open, figuresOf(closed, "documents")]).toEqual([false, [undefined]]);
    await reopen();
    expect(figuresOf(await refreshed(index), "documents")).toEqual([6]);
  });

  it("refuses each change of an attempt that is over", async () => {
    const index = refOf(await filled());
    const other = await filled({ ids: [] });
    const [first, second] = [1, 2].map((number) => attemptOn(number, index.name));
    const begin = { indices: [{ index, remove: [], add: first.aliases[index.name] }] };
    await expectFailure(call("renewAttempt", { ...begin, unlessExists: other.name }), "Rejected");
    await call("renewAttempt", { ...begin, unlessExists: subject.uniqueName() });
    await call("updateSettings", { index, settings: { "index.priority": "1" }, attempt: first });
    const renewal = { indices: [{ index, remove: [first.aliases[index.name]], add: second.aliases[index.name] }] };
    await call("renewAttempt", renewal);

    await expectFailure(call("renewAttempt", renewal), "Conflict");
    await expectFailure(
      call("updateSettings", { index, settings: { "index.priority": "2" }, attempt: first }),
      "Conflict",
    );
    await expectFailure(call("blockWrites", { index, attempt: first }), "Conflict");
    await expectFailure(call("addAlias", { index, alias: `${index.name}-alias`, attempt: first }), "Conflict");
    const { aliases, settings } = await inspect(index);
    expect([aliases, settings["index.priority"]]).toEqual([[second.aliases[index.name]], "1"]);
  });

  it("finds an id that two sources have, and the range of each source's dates", async () => {
    const name = subject.uniqueName();
    const sources = [await filled({ name: `${name}-1` }), await filled({ name: `${name}-2`, ids: ["x"] })].map(refOf);
    async function screen() {
      let reply;
      do reply = await call("screenDocuments", { sources });
      while (!reply.finished);
      return reply;
    }
    expect(await screen()).toEqual({ finished: true, seqNos: [[5], [0]], pacedDocuments: expect.any(Number) });
    await subject.write(sources[1].name, { a: { number: 0 } });
    const { clash } = await screen();
    expect([clash.id, clash.indices.toSorted()]).toEqual(["a", sources.map((source) => source.name)]);

    expect(await call("readDateRanges", { sources, fields: ["@timestamp"] })).toEqual([
      [{ min: 1_700_000_000_000, max: 1_700_000_000_005, lacking: 0 }],
      [{ min: 1_700_000_000_000, max: 1_700_000_000_000, lacking: 1 }],
    ]);
    const rehearsal = { sources, target: name, settings: {}, aliases: {}, reindexes: false, movesAliases: true };
    expect(await call("rehearseTarget", rehearsal)).toEqual({ privateSettings: [] });
  });

  it("gives a definition back as it was made, and says if it does not keep the whole source", async () => {
    const name = subject.uniqueName();
    const properties = { kind: { type: "keyword", fields: { text: { type: "text" } } } };
    const mapping = { _source: { excludes: ["secret"] }, properties };
    const settings = { "index.analysis.analyzer.default.type": "standard" };
    const aliases = { [`${name}-alias`]: { is_write_index: false } };
    await subject.createIndex(name, { settings, mappings: mapping, aliases });
    expect(await inspect({ name })).toMatchObject({ keepsSource: false, settings });
    expect(await definitionOf({ name })).toEqual({ mapping, aliases });
  });

  it("expands the replicas to the nodes that are allowed", async () => {
    const index = await filled({ settings: { "index.auto_expand_replicas": "0-1" } });
    const { copies } = await until(index, ({ replicas }) => replicas === 1);
    await call("updateSettings", { index: refOf(index), settings: { [PIN]: copies[0].node } });
    expect((await until(index, ({ replicas }) => replicas === 0)).copies).toHaveLength(1);
  });
}
