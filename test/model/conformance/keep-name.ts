import { expect, it } from "vitest";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { asItIs, BLOCK, expectFailure, figuresOf, IDS, probe } from "./probe.ts";
import type { Subject } from "./subject.ts";

export function keepNameCases(subject: Subject) {
  const { call, inspect, started, filled, definitionOf } = probe(subject);

  /** A write-blocked index that has `name` as an alias. */
  async function holderOfName() {
    const name = subject.uniqueName();
    const source = await filled({ shards: 2, aliases: { [name]: { is_hidden: true } } });
    await call("blockWrites", { index: refOf(source) });
    const settings = { "index.number_of_replicas": "0", "index.hidden": "true" };
    return { name, source, cloning: { source: refOf(source), name, marker: `${name}-marker`, settings } };
  }

  it("takes a guard only with its permit, and then lets a write leave nothing but an empty index", async () => {
    const holder = await filled();
    const name = subject.uniqueName();
    const guard = { name, strayMarker: `${name}-stray`, permit: 1 };
    expect(await call("mayGuardName", {})).toEqual({ isAllowed: true });
    await expectFailure(call("guardName", guard), "Rejected");
    try {
      await call("permitGuard", guard);
      await call("guardName", guard);
      await expect(subject.write(name, { x: { number: 0 } })).rejects.toThrow(/index write \(api\)/);
      await expect(subject.idsIn(name)).rejects.toThrow(/index read \(api\)/);
      expect(await subject.idsIn(`${name}*`)).toEqual([]);
    } finally {
      await call("unguardName", guard);
    }
    await call("unguardName", guard);
    await expectFailure(call("guardName", guard), "Rejected");

    const { uuid, aliases } = await started({ name });
    expect(aliases).toEqual([guard.strayMarker]);
    await call("blockWrites", { index: refOf(holder) });
    const cloning = { source: refOf(holder), name, marker: `${name}-marker`, settings: {} };
    expect((await call("cloneToName", cloning)).refusal).toMatch(/already exists/);
    const occupant = { uuid, marker: guard.strayMarker, copiedSeqNos: [-1] };
    expect(await call("restoreNameAlias", { name, holder: asItIs(holder), occupant })).toEqual({});
    expect((await definitionOf(holder)).aliases).toEqual({ [name]: { is_hidden: true } });
  });

  it("acknowledges a write to a name that nothing has or guards", async () => {
    const name = subject.uniqueName();
    await subject.write(name, { x: { number: 0 } });
    expect(await subject.idsIn(name)).toEqual(["x"]);
  });

  it("clones an index to the name of its alias, and gives the name back unless the clone has a document of its own", async () => {
    const { name, source, cloning } = await holderOfName();
    expect(await call("cloneToName", cloning)).toEqual({});
    const clone = await started({ name });
    await call("updateSettings", { index: refOf(clone), settings: { "index.blocks.read": null, [BLOCK]: null } });
    expect([clone.aliases, (await inspect(source)).aliases]).toEqual([[cloning.marker], []]);
    expect(figuresOf(clone, "documents")).toEqual(figuresOf(source, "documents"));
    expect(await subject.idsIn(name)).toEqual(IDS);

    const occupant = { uuid: clone.uuid, marker: cloning.marker, copiedSeqNos: figuresOf(source, "maxSeqNo") };
    const restore = () => call("restoreNameAlias", { name, holder: asItIs(source), occupant });
    await subject.putAlias(name, `${name}-late`, { search_routing: "1" });
    await subject.write(name, { x: { number: 0 } });
    expect((await restore()).kept).toBe(`${name} is kept, because somebody wrote the document "x" into it`);
    await subject.putSettings(name, { [BLOCK]: null });
    await subject.write(name, { x: null });
    expect(await restore()).toEqual({});
    const { aliases } = await definitionOf(source);
    expect(aliases).toEqual({ [name]: { is_hidden: true }, [`${name}-late`]: { search_routing: "1" } });
  });

  it("puts the alias back if the engine refuses the clone", async () => {
    const { name, source, cloning } = await holderOfName();
    await subject.putSettings(source.name, { [BLOCK]: null });
    expect((await call("cloneToName", cloning)).refusal).toMatch(/must (block write operations|be read-only)/);
    expect((await inspect(source)).aliases).toEqual([name]);
  });
}
