import { describe, expect, it } from "vitest";
import { putDocument, search } from "../../model/engine/documents.ts";
import { indicesUnder } from "../../model/harness/promises.ts";
import { Scenario } from "../../model/harness/scenario.ts";
import { KINDS_OF_REQUEST, SOME_KINDS } from "./kinds-of-request.ts";

const SMALL = { shards: 2 };
const QUIET = { write: false, read: false };

function writePastBlock({ cluster, index }) {
  cluster.putSettings(index, { "index.blocks.write": false });
  putDocument(cluster, index, "late", { kind: "late" });
  cluster.putSettings(index, { "index.blocks.write": true });
}

const lateIn = ({ cluster }, name) => search(cluster, name).filter(({ id }) => id === "late");

describe("somebody lifts the block, writes and puts it back", () => {
  it.each(["Verify", "Switch"])("at %s: the request rolls back", async (step) => {
    const shrink = new Scenario(SMALL);
    shrink.at(step, () => writePastBlock(shrink)).apply({ cutover: "Replace" });
    expect((await shrink.finish("Failed")).message).toContain("took a write after it was blocked");
    expect(lateIn(shrink, shrink.alias)).toHaveLength(1);
  });

  it("just before the deletion: the source is kept", async () => {
    const shrink = new Scenario(SMALL);
    shrink.at("DeleteSources", () => writePastBlock(shrink)).apply({ cutover: "Replace" });
    expect((await shrink.finish("Failed")).message).toMatch(/took a write.*the source is not deleted/);
    expect(lateIn(shrink, shrink.index)).toHaveLength(1);
  });
});

it("moves the aliases as they are at the switch, and leaves settings that are not its own", async () => {
  const shrink = new Scenario({ ...SMALL, aliases: { old: {} } });
  const { cluster, index, prefix } = shrink;
  const old = `${prefix}old`;
  const late = `${prefix}late`;
  shrink.at("Switch", () => {
    cluster.changeAliases([{ remove: { index, alias: old } }, { add: { index, alias: late, routing: "1" } }]);
    cluster.putSettings(index, { "index.priority": 9 });
    delete shrink.before[index].aliases[old];
    shrink.before[index].settings["index.priority"] = "9";
  });
  const { target, sources } = await shrink.apply().finish();
  expect(target.aliases).toEqual({
    [shrink.alias]: {},
    [sources[0].wildcardAlias]: {},
    [late]: { index_routing: "1", search_routing: "1" },
  });
});

it("gives the target a setting that is changed on the source after its creation", async () => {
  const shrink = new Scenario(SMALL);
  const settings = { "index.priority": "9", "index.max_result_window": "20000" };
  shrink.at("AddReplicas", () => {
    shrink.cluster.putSettings(shrink.index, settings);
    Object.assign(shrink.before[shrink.index].settings, settings);
  });
  expect((await shrink.apply().finish()).target.settings).toMatchObject(settings);
});

const SWITCHING_KINDS = KINDS_OF_REQUEST.filter(
  (kind) => kind.spec.cutover !== "None" && (SOME_KINDS.includes(kind) || kind.spec.online?.writes === "Wait"),
);

it.each(SWITCHING_KINDS)(
  "gives the target a setting that is changed after any call before the switch of $name",
  async ({ spec }) => {
    const undisturbed = new Scenario(SMALL);
    await undisturbed.apply(spec).finish();
    const calls = undisturbed.changes.filter(({ request }) => !request.status.switchTime).slice(0, -1);
    expect(calls.length).toBeGreaterThan(3);

    for (const [at, { operation }] of calls.entries()) {
      const resize = new Scenario(SMALL);
      let seen = 0;
      resize.after(
        (exchange) => exchange.operation && exchange.changes && seen++ === at,
        () => {
          resize.cluster.putSettings(resize.index, { "index.priority": 9 });
          resize.before[resize.index].settings["index.priority"] = "9";
        },
      );
      const { target, missedPauses = 0 } = await resize.apply(spec).finish();
      expect([target.settings["index.priority"], missedPauses], `after call ${at}, ${operation}`).toEqual(["9", 0]);
    }
  },
);

it.each([
  ["a blocking Retain", {}, "switchAliases"],
  ["a blocking Replace", { cutover: "Replace" }, "switchAliases"],
  ["an online Retain", { online: {} }, "pauseAndSwitch"],
])("gives the target what the source gains just after the switch of %s", async (_, spec, switching) => {
  const shrink = new Scenario(SMALL);
  const { cluster, index } = shrink;
  const alias = `${shrink.prefix}late`;
  function meddle() {
    cluster.index(index).putMapping({ properties: { late: { type: "keyword" } } });
    cluster.changeAliases([{ add: { index, alias } }]);
    cluster.putSettings(index, { "index.priority": 9 });
    shrink.before[index].mappings.properties.late = { type: "keyword" };
    shrink.before[index].aliases[alias] = {};
    shrink.before[index].settings["index.priority"] = "9";
  }
  shrink.after(({ operation }) => operation === switching, meddle);
  const { target } = await shrink.apply(spec).finish();
  expect(target.mappings.properties.late).toEqual({ type: "keyword" });
  expect(target.aliases[alias]).toEqual({});
  expect(target.settings["index.priority"]).toBe("9");
});

it("blocks reads again if OpenSearch's disk monitor lifts that block just before the deletion", async () => {
  const shrink = new Scenario(SMALL);
  const { cluster, index } = shrink;
  const isDeletion = ({ operation }) => operation === "deleteSource";
  const blockAtEachTry = [];
  shrink.strike(isDeletion, (_, next) => {
    cluster.putSettings(index, { "index.blocks.read": null });
    return next();
  });
  shrink.controller.addRule((exchange, next) => {
    if (isDeletion(exchange)) blockAtEachTry.push(cluster.index(index).settings["index.blocks.read"]);
    return next();
  });
  await shrink.apply({ cutover: "Replace" }).finish();
  expect(blockAtEachTry).toEqual([undefined, "true"]);
});

it("keeps a retained source that has been given an alias again", async () => {
  const shrink = new Scenario(SMALL);
  const add = { index: shrink.index, alias: `${shrink.prefix}back` };
  shrink.at("ReleaseSources", () => shrink.cluster.changeAliases([{ add }]));
  const { reason, indices } = await shrink.apply({ retainFor: "0s" }).finish("Failed");
  expect(reason).toBe("SourceInUse");
  expect(indices).toHaveProperty([shrink.index]);
});

it("does not take a marker that was removed by hand for the switch", async () => {
  const shrink = new Scenario(SMALL);
  shrink.at("Switch", () => {
    const alias = `${shrink.target}-${shrink.latest.metadata.uid.slice(0, 8)}`;
    shrink.cluster.changeAliases([{ remove: { index: shrink.target, alias, must_exist: true } }]);
  });
  expect((await shrink.apply({ cutover: "Replace" }).finish("Failed")).reason).toBe("TargetChanged");
});

describe("an index is deleted or recreated", () => {
  function recreate({ cluster, before }, name) {
    cluster.deleteIndex(name);
    cluster.createIndex(name, { settings: { "index.number_of_replicas": 0 } });
    before[name] = indicesUnder(cluster, name)[name];
  }

  it("the target is deleted: the source is put back", async () => {
    const shrink = new Scenario(SMALL);
    shrink.at("Switch", () => shrink.cluster.deleteIndex(shrink.target)).apply({ cutover: "Replace" });
    expect((await shrink.finish("Failed")).reason).toBe("TargetLost");
  });

  it.each([
    ["CreateTarget", "TargetTaken"],
    ["Verify", "TargetLost"],
  ])("a stranger takes the target's name at %s: it is left alone", async (step, reason) => {
    const shrink = new Scenario(SMALL);
    shrink.at(step, () => recreate(shrink, shrink.target)).apply({ cutover: "Replace" });
    expect((await shrink.finish("Failed")).reason).toBe(reason);
  });

  it("a stranger takes the source's name: it is left alone, and the target is kept as the only copy", async () => {
    const shrink = new Scenario(SMALL);
    shrink.at("Verify", () => recreate(shrink, shrink.index)).apply({ cutover: "Replace" }, QUIET);
    const { reason, message } = await shrink.finish("Failed", { mainName: shrink.target, keepsTarget: true });
    expect(reason).toBe("SourceLost");
    expect(message).toContain("may hold the only copy");
  });

  it("the source is deleted before there is a target", async () => {
    const shrink = new Scenario(SMALL);
    shrink.at("BlockWrites", () => {
      shrink.cluster.deleteIndex(shrink.index);
      shrink.before = {};
    });
    expect((await shrink.apply({}, QUIET).finish("Failed", { mainName: undefined })).reason).toBe("SourceLost");
  });

  it("the target is deleted after the switch: the source is not", async () => {
    const shrink = new Scenario(SMALL);
    shrink.at("DeleteSources", () => shrink.cluster.deleteIndex(shrink.target)).apply({ cutover: "Replace" }, QUIET);
    expect((await shrink.finish("Failed", { mainName: shrink.index })).reason).toBe("TargetLost");
  });
});
