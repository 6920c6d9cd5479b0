import { expect, it } from "vitest";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { asItIs, BLOCK, expectFailure, IDS, probe } from "./probe.ts";
import type { Subject } from "./subject.ts";

const THIRD_DATE = new Date(1_700_000_000_002).toISOString();
const FIRST_TWO = { bool: { must_not: [{ range: { "@timestamp": { gte: THIRD_DATE } } }] } };

export function switchCases(subject: Subject) {
  const { call, inspect, filled, resized, definitionOf } = probe(subject);

  async function pair() {
    const source = await filled();
    const target = await resized(source, "clone", { [BLOCK]: null });
    const switching = { sources: [asItIs(source)], target: refOf(target), marker: target.marker };
    return { source, target, switching: { ...switching, bridges: [], aliases: {} } };
  }

  it("finds that a filtered alias keeps its documents on a clone", async () => {
    const { source, target } = await pair();
    await subject.putAlias(source.name, `${source.name}-early`, { filter: FIRST_TWO });
    const keptAliases = { requested: {}, sameFiles: true };
    await expect
      .poll(() => call("compareAliases", { sources: [refOf(source)], target: refOf(target), keptAliases }))
      .toEqual({ finished: true });
  });

  it("moves every alias at the switch, once, and only if nothing has changed", async () => {
    const { source, target, switching } = await pair();
    const [routed, bridge, added] = ["routed", "bridge", "added"].map((name) => `${source.name}-${name}`);
    await subject.putAlias(source.name, routed, { routing: "1", is_write_index: true });
    await subject.putAlias(source.name, bridge);
    const request = {
      ...switching,
      bridges: [bridge],
      filters: { [source.name]: FIRST_TWO },
      aliases: { [added]: {} },
    };
    await expectFailure(call("switchAliases", { ...request, revisions: { [source.uuid]: "0.0" } }), "Conflict");
    await expectFailure(call("switchAliases", { ...request, sources: [{ ...source, maxSeqNos: [4] }] }), "Conflict");

    await call("switchAliases", request);
    expect((await inspect(source)).aliases).toEqual([]);
    expect((await definitionOf(target)).aliases).toEqual({
      [routed]: { index_routing: "1", search_routing: "1", is_write_index: true },
      [bridge]: { filter: FIRST_TWO },
      [added]: {},
    });
    expect(await subject.idsIn(bridge)).toEqual(["a", "b"]);
    await expectFailure(call("switchAliases", request), "Conflict");
    await expectFailure(call("withdrawMarker", { ...switching, tombstone: `${target.name}-undo` }), "Conflict");
  });

  it("carries settings, fields and aliases over, and then gives the target the source's name", async () => {
    const { source, target } = await pair();
    const alias = `${source.name}-late`;
    await subject.putAlias(source.name, alias, { search_routing: "1" });
    await subject.putMapping(source.name, { properties: { late: { type: "keyword" } } });
    const { revision, mappingDigest: digest } = await inspect(source);
    const handOver = { revision, drainMs: 0 };
    const deletion = { source: asItIs(source), target: asItIs(target), nameAlias: "Hidden", handOver };
    await expectFailure(call("deleteSource", deletion), "Conflict");

    const changes = { settings: { "index.priority": "9" }, mapping: { digest }, aliases: [alias] };
    expect(await call("carryOver", { source: refOf(source), target: refOf(target), ...changes })).toEqual({});
    expect(await inspect(target)).toMatchObject({ mappingDigest: digest, settings: changes.settings });
    await expectFailure(call("deleteSource", { ...deletion, handOver: { revision: "0.0", drainMs: 0 } }), "Conflict");
    await expectFailure(call("deleteSource", { ...deletion, source: { ...source, maxSeqNos: [4] } }), "Conflict");
    const { kept } = await call("deleteSource", { ...deletion, target: { ...deletion.target, histories: ["other"] } });
    expect(kept).toContain(`is kept, because shard 0 of ${target.name} was reset or restored`);

    expect(await call("deleteSource", deletion)).toEqual({});
    expect(await inspect(source)).toBeUndefined();
    const { aliases } = await definitionOf(target);
    expect([aliases[alias], aliases[source.name]]).toEqual([{ search_routing: "1" }, { is_hidden: true }]);
    expect(await subject.idsIn(source.name)).toEqual(IDS);
  });

  it("discards a target only without its marker, and while its documents are all in the source", async () => {
    const { source, target, switching } = await pair();
    const tombstone = `${target.name}-undo`;
    const discard = (more) =>
      call("discardTarget", { target: refOf(target), tombstone, sources: [asItIs(source)], ...more });
    await expectFailure(discard(), "Conflict");
    await call("withdrawMarker", { ...switching, tombstone });
    await expectFailure(call("switchAliases", switching), "Conflict");

    await subject.write(target.name, { a: { number: -1 }, early: { number: -2 } });
    const reasonToKeep = async (more) => (await discard(more)).kept?.replace(`${target.name} is kept, because `, "");
    expect(await reasonToKeep({ copiedSeqNos: [5] })).toBe('somebody wrote the document "early" into it');
    expect(await reasonToKeep({ mostDocuments: 6 })).toBe("it has more documents than were copied into it");
    const gone = [{ ...asItIs(source), uuid: "another" }];
    expect(await reasonToKeep({ sources: gone })).toBe(`it may hold the only copy of ${source.name}`);
    expect(await discard({ copiedSeqNos: [7] })).toEqual({});
    expect(await inspect(target)).toBeUndefined();
  });
}
