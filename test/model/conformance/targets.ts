import { expect, it } from "vitest";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { BLOCK, expectFailure, figuresOf, IDS, PIN, primariesOf, probe, total } from "./probe.ts";
import type { Subject } from "./subject.ts";

export function targetCases(subject: Subject) {
  const { call, inspect, until, started, refreshed, filled, resized, definitionOf } = probe(subject);

  async function compare(source, target, level, versions = true) {
    const request = { sources: [refOf(source)], target: refOf(target), level, versions };
    let reply;
    do reply = await call("compareDocuments", request);
    while (!reply.finished);
    expect(reply.pacedDocuments).toBeDefined();
    return { ...reply, pacedDocuments: undefined };
  }

  it("shrinks only a blocked source whose shards a pin has gathered", async () => {
    const source = await filled({ shards: 2, settings: { "index.priority": 7 } });
    const [{ node }] = primariesOf(source);
    const settings = { "index.number_of_shards": "1", [PIN]: node };
    const target = subject.uniqueName();
    const early = { kind: "shrink", source: refOf(source), target, marker: `${target}-marker`, settings };
    await expectFailure(call("resizeIndex", early), "Busy");
    await call("updateSettings", { index: refOf(source), settings: { [PIN]: node } });
    await until(source, ({ copies }) => copies.every((copy) => copy.node === node && copy.state === "STARTED"));

    const shrunk = await resized(source, "shrink", settings);
    expect(shrunk).toMatchObject({ shards: 1, aliases: [shrunk.marker], mappingDigest: source.mappingDigest });
    expect(shrunk.settings).toMatchObject({ "index.priority": "7", [BLOCK]: "true" });
    expect(primariesOf(shrunk)[0]).toMatchObject({
      node,
      stats: { documents: 6, maxSeqNo: Math.max(...figuresOf(source, "maxSeqNo")) },
    });
    expect(shrunk.primaryTerms[0]).toBeGreaterThan(Math.max(...source.primaryTerms));
    expect((await definitionOf(shrunk)).aliases).toEqual({ [shrunk.marker]: { is_hidden: true } });
    await expectFailure(call("resizeIndex", { ...early, target: shrunk.name }), "Conflict");
  });

  it("splits each shard beside its primary, and adds replicas on other nodes", async () => {
    const source = await filled();
    expect(await call("purgeTombstones", { index: refOf(source) })).toEqual({ finished: true });
    const split = await resized(source, "split", { "index.number_of_shards": "2" });
    expect(total(figuresOf(split, "documents"))).toBe(6);
    expect(figuresOf(split, "maxSeqNo")).toEqual([5, 5]);
    expect(split.copies.map(({ node }) => node)).toEqual([source.copies[0].node, source.copies[0].node]);
    await call("updateSettings", { index: refOf(split), settings: { "index.number_of_replicas": "1" } });
    const { copies } = await started(split);
    expect(new Set(copies.map(({ shard, node }) => `${shard} ${node}`)).size).toBe(4);
  });

  it("names a document that differs in a clone, or is missing from it", async () => {
    const source = await filled();
    const clone = await resized(source, "clone", { [BLOCK]: null });
    for (const level of ["Sample", "Full"])
      expect(await compare(source, clone, level)).toEqual({ finished: true, progress: 1, compared: 6 });
    await subject.write(clone.name, { c: { number: -1 } });
    await refreshed(clone);
    for (const level of ["Sample", "Full"])
      expect((await compare(source, clone, level)).difference).toBe(
        `document "c" of ${source.name} differs in the target`,
      );
    await subject.write(clone.name, { c: null, stranger: { number: -1 } });
    await refreshed(clone);
    expect((await compare(source, clone, "Sample")).difference).toMatch(
      /^document "c" of .* is missing from the target$/,
    );
  });

  // The test builds of Elasticsearch have no reindex module.
  it.runIf(subject.isOpenSearch)("copies several sources into one new index, through its marker", async () => {
    const sources = [await filled(), await filled({ ids: ["x"], settings: { "index.priority": 7 } })].map(refOf);
    await subject.putMapping(sources[0].name, { properties: { extra: { type: "keyword" } } });
    for (const source of sources) await subject.putMapping(source.name, { dynamic: "true" });
    const name = subject.uniqueName();
    const marker = `${name}-marker`;
    const settings = { "index.number_of_shards": "1", "index.number_of_replicas": "0" };
    await call("createCombinedIndex", { sources, target: name, marker, settings, dynamicOff: true });
    const target = await started({ name });
    expect(target).toMatchObject({ aliases: [marker], primaryTerms: [1], settings: { "index.priority": "7" } });
    const { mapping } = await definitionOf(target);
    expect(mapping).toMatchObject({ dynamic: "false", properties: { extra: { type: "keyword" } } });

    let reply = await call("copyDocuments", { sources, marker });
    expect(reply).toEqual({ task: expect.any(String), finished: false, progress: 0, pacedDocuments: 0 });
    while (!reply.finished) reply = await call("copyDocuments", { sources, marker, task: reply.task });
    expect(await subject.idsIn(name)).toEqual([...IDS, "x"]);
    expect(figuresOf(await inspect(target), "maxSeqNo")).toEqual([6]);
    expect(await call("cancelCopy", { marker })).toEqual({ stopped: true });
    await call("restoreDynamic", { sources, target: refOf(target) });
    expect((await definitionOf(target)).mapping).toEqual({ ...mapping, dynamic: "true" });
  });
}
