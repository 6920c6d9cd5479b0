import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { isFinal } from "../../../../crds/shrink-status.ts";
import { OperationError } from "../../../../engine-sidecar/contract/errors.ts";
import { condition } from "../../../../tools/stack/resources.ts";
import { putDocument, search } from "../../../model/engine/documents.ts";
import { isActive } from "../../../model/engine/shard.ts";
import { FAULTS, refuse } from "../../../model/harness/faults.ts";
import { Scenario } from "../../../model/harness/scenario.ts";
import { seedsIn } from "../../../model/harness/traffic.ts";

const KEEP = { cutover: "KeepName" };
const BLOCK = "index.blocks.write";

const calls = (operation) => (exchange) => exchange.operation === operation;
const messagesOf = ({ history }) => history.map((request) => condition(request)?.message).join("\n");

/** Has somebody write by the source's name each time that it is free, at most so often. Gives the engine's answers. */
function strayWrites({ controller, cluster, index }, most: number) {
  const answers: string[] = [];
  controller.sidecar.state.whileNameIsFree = () => {
    if (answers.length >= most) return;
    try {
      putDocument(cluster, index, "stray", { kind: "stray" });
      answers.push("acknowledged");
    } catch (error) {
      answers.push(error.message);
    }
  };
  return answers;
}

/** The request has ended as one with cutover Replace would have. */
function expectAsReplaced(resize, { indices, message }) {
  expect(message).toContain(`The name is not kept: ${resize.target} has taken the place of ${resize.index}`);
  expect(Object.keys(indices)).toEqual([resize.target]);
  expect(Object.keys(indices[resize.target].settings).filter((key) => /blocks|hidden/.test(key))).toEqual([]);
  expect(seedsIn(resize.cluster, resize.index)).toHaveLength(resize.seeded);
}

it("leaves one index, with the source's name and aliases and none of its own", async () => {
  const resize = new Scenario({ aliases: { recent: { filter: { match_all: {} } } } });
  const { indices, message } = await resize.apply(KEEP).finish();
  expect(Object.keys(indices)).toEqual([resize.index]);
  expect(indices[resize.index].aliases).toEqual(resize.before[resize.index].aliases);
  expect(indices[resize.index].settings["index.number_of_shards"]).toBe("1");
  expect(indices[resize.index].settings["index.creation_date"]).toBe(
    resize.before[resize.index].settings["index.creation_date"],
  );
  expect(message).toMatch(
    new RegExp(`^${resize.index} has kept its name, and holds all \\d+ documents, shards: 4 to 1`),
  );
});

it("has every document in an index with all its replicas after each call", async () => {
  const resize = new Scenario();
  const isWhole = (index) =>
    index.documents.length >= resize.seeded && index.shards.every(({ copies }) => copies.filter(isActive).length === 2);
  resize.controller.observers.push(async (_, next) => {
    const answer = await next();
    expect([...resize.cluster.indices.values()].some(isWhole)).toBe(true);
    return answer;
  });
  await resize.apply(KEEP).finish();
});

it.each([
  [{ settings: { [BLOCK]: "true" } }, {}, { [BLOCK]: "true" }],
  [{ settings: { [BLOCK]: "true" } }, { writable: true }, {}],
  [{}, { writable: false }, { [BLOCK]: "true" }],
  [{ settings: { "index.hidden": "true" } }, {}, { "index.hidden": "true" }],
])("gives the result the block and the visibility that are due (%#)", async ({ settings = {} }, target, expected) => {
  const resize = new Scenario();
  resize.cluster.putSettings(resize.index, settings);
  const result = await resize.apply({ ...KEEP, target }, { write: false, read: false }).finish();
  const found = Object.entries(result.target.settings).filter(([key]) => /blocks|hidden/.test(key));
  expect(Object.fromEntries(found)).toEqual(expected);
});

it("gives a lifecycle policy that the source names to the clone, and never to the target", async () => {
  const resize = new Scenario({ settings: { "index.lifecycle.name": "logs" } });
  resize.at("SwitchToClone", () => {
    for (const { settings } of resize.cluster.indices.values())
      expect(settings).not.toHaveProperty(["index.lifecycle.name"]);
  });
  expect((await resize.apply(KEEP).finish()).target.settings["index.lifecycle.name"]).toBe("logs");
});

it("counts the whole time until the clone takes writes as the writers' pause", async () => {
  const resize = new Scenario();
  resize.at("VerifyClone", () => resize.cluster.clock.advance(60_000));
  expect((await resize.apply(KEEP).finish()).writePauseSeconds).toBeGreaterThan(60);
});

it("keeps what others change meanwhile, by the name or through an alias", async () => {
  const resize = new Scenario();
  const { cluster, index, alias, target, prefix } = resize;
  resize.at("VerifyClone", () => {
    cluster.putSettings(index, { "index.priority": "7" });
    cluster.putSettings(alias, { "index.max_result_window": "500" });
    cluster.index(index).putMapping({ properties: { byName: { type: "keyword" } } });
    cluster.index(alias).putMapping({ properties: { byAlias: { type: "keyword" } } });
    cluster.changeAliases([
      { add: { index, alias: `${prefix}one` } },
      { add: { index: target, alias: `${prefix}two` } },
    ]);
    const expected = resize.before[index];
    Object.assign(expected.settings, { "index.priority": "7", "index.max_result_window": "500" });
    Object.assign(expected.mappings.properties, { byName: { type: "keyword" }, byAlias: { type: "keyword" } });
    Object.assign(expected.aliases, { [`${prefix}one`]: {}, [`${prefix}two`]: {} });
  });
  await resize.apply(KEEP).finish();
});

it.each(["DrainSearches", "DeleteSources", "CloneBack"])(
  "is not suspended at %s, while nothing takes writes",
  async (step) => {
    const resize = new Scenario();
    await resize
      .at(step, () => resize.change({ suspend: true }))
      .apply(KEEP)
      .finish();
  },
);

it("is not suspended with Replace either, once the source refuses reads", async () => {
  const resize = new Scenario();
  resize.after(
    ({ body }) => body?.settings?.["index.blocks.read"],
    () => resize.change({ suspend: true }),
  );
  await resize.apply({ cutover: "Replace" }).finish();
});

describe("a write that finds the name free", () => {
  it("is refused, and the clone is tried again", async () => {
    const resize = new Scenario();
    const answers = strayWrites(resize, 2);
    const { cloneBack } = await resize.apply(KEEP).finish();
    expect(answers).toEqual(Array(2).fill(expect.stringContaining("index write (api)")));
    expect(cloneBack.tries).toBe(3);
  });

  it("ends the tries if it comes every time, and the name leads to the data", async () => {
    const resize = new Scenario();
    const answers = strayWrites(resize, Infinity);
    const result = await resize.apply(KEEP).finish("Failed");
    expect([result.reason, answers.length]).toEqual(["CloneFailed", 12]);
    expect(result.message).toContain("as a write to that name came first");
    expectAsReplaced(resize, result);
  });

  it("is never deleted if it got past the guard", async () => {
    const resize = new Scenario();
    resize.at("CloneBack", () => resize.cluster.templates.clear());
    const answers = strayWrites(resize, 1);
    resize.apply(KEEP, { read: false });
    const ended = await resize.until("the end", ({ status }) => isFinal(status.phase));
    expect([answers, condition(ended).reason]).toEqual([["acknowledged"], "NameTaken"]);
    expect(search(resize.cluster, resize.index).map(({ id }) => id)).toEqual(["stray"]);
    expect(seedsIn(resize.cluster, resize.alias)).toHaveLength(resize.seeded);
    expect(resize.cluster.index(resize.alias).settings).not.toHaveProperty([BLOCK]);
  });
});

it("gives the name back at once if the sidecar dies while it is free", async () => {
  const resize = new Scenario();
  const { state } = resize.controller.sidecar;
  state.whileNameIsFree = () => {
    state.whileNameIsFree = undefined;
    resize.cluster.putClusterSettings({ "cluster.routing.allocation.enable": "none" });
    throw new OperationError("Unreachable", "No answer from the sidecar");
  };
  await resize.apply(KEEP).waitsFor("AllocationEnabled");
  expect(seedsIn(resize.cluster, resize.index)).toHaveLength(resize.seeded);
  resize.cluster.putClusterSettings({ "cluster.routing.allocation.enable": null });
  await resize.finish();
});

it("leaves the name with the target while the shard limit has no room for the clone", async () => {
  const resize = new Scenario({ shards: 2 });
  const limit = (value) => resize.cluster.putClusterSettings({ "cluster.max_shards_per_node": value });
  resize.at("CloneBack", () => limit("1")).apply(KEEP);
  expect((await resize.waitsFor("ClusterShardLimit")).message).toContain("The clone needs 2 more shards");
  expect(resize.changes.filter(calls("cloneToName"))).toEqual([]);
  limit(null);
  await resize.finish();
});

it("waits in Pending if the target and its clone would not fit the shard limit", async () => {
  const resize = new Scenario({ shards: 1, replicas: 0 });
  resize.cluster.putClusterSettings({ "cluster.max_shards_per_node": "2" });
  resize.apply({ ...KEEP, method: "Split", shards: 4 });
  expect((await resize.waitsFor("CloneRoom")).message).toContain("need 7 more shards than the source has");
  resize.cluster.putClusterSettings({ "cluster.max_shards_per_node": null });
  await resize.finish();
});

it("fails before any change if the sidecar's user can't guard the name", async () => {
  const resize = new Scenario().strike(calls("mayGuardName"), async () => ({ isAllowed: false }));
  expect((await resize.apply(KEEP).finish("Failed")).message).toContain("may not manage index templates");
  expect(resize.changes).toEqual([]);
});

describe("a clone that is lost before it takes over is made again", () => {
  function stopNodeOfFirstShard({ cluster, index }) {
    const { node } = cluster.index(index).shards[0].primary;
    cluster.stopNode(cluster.nodes.find(({ id }) => id === node).name);
  }

  it("if somebody deletes it", async () => {
    const resize = new Scenario();
    resize.at("VerifyClone", () => resize.cluster.deleteIndex(resize.index));
    expect((await resize.apply(KEEP).finish()).cloneBack.tries).toBe(2);
  });

  it("if its only node leaves", async () => {
    const resize = new Scenario();
    resize.after(calls("cloneToName"), () => stopNodeOfFirstShard(resize));
    expect((await resize.apply(KEEP).finish()).cloneBack.tries).toBe(2);
  });

  it("without waiting for the replicas of its other shards, as readers by the name would get only those", async () => {
    const resize = new Scenario();
    resize.at("VerifyClone", () => stopNodeOfFirstShard(resize));
    let statesWhenGivenUp;
    resize.strike(calls("restoreNameAlias"), (_, next) => {
      statesWhenGivenUp = resize.cluster
        .index(resize.index)
        .shards.flatMap(({ copies }) => copies.map(({ state }) => state));
      return next();
    });
    expect((await resize.apply({ ...KEEP, method: "Clone" }).finish()).cloneBack.tries).toBe(2);
    expect(statesWhenGivenUp).toContain("INITIALIZING");
  });
});

describe("a request that gives up after its switch", () => {
  it.each(["permitGuard", "cloneToName", "compareDocuments", "switchAliases"])(
    "ends as Replace would have if %s keeps failing",
    async (operation) => {
      const resize = new Scenario();
      const isOfClone = (exchange) => calls(operation)(exchange) && exchange.request.status.sourceState === "Deleted";
      resize.controller.addRule(refuse(isOfClone, "Busy", "not now"));
      const result = await resize.apply({ ...KEEP, timeout: "10m" }).finish("Failed");
      expect(messagesOf(resize)).toContain("not now");
      expectAsReplaced(resize, result);
    },
  );

  it("gives the target what others have changed on the clone by its name", async () => {
    const resize = new Scenario();
    resize.at("VerifyClone", () => {
      resize.cluster.putSettings(resize.index, { "index.priority": "7" });
      resize.cluster.index(resize.index).putMapping({ properties: { byName: { type: "keyword" } } });
      resize.cluster.putSettings(resize.alias, { "index.max_result_window": "500" });
      resize.cluster.clock.advance(13 * 3_600_000);
    });
    const result = await resize.apply(KEEP).finish("Failed");
    expectAsReplaced(resize, result);
    const expected = { "index.priority": "7", "index.max_result_window": "500", "index.number_of_replicas": "1" };
    expect(result.target.settings).toMatchObject(expected);
    expect(result.target.mappings.properties).toHaveProperty("byName");
  });

  it.each(["CloneBack", "VerifyClone"])("puts the clone to use if somebody deletes the target at %s", async (step) => {
    const resize = new Scenario({ settings: { "index.lifecycle.name": "logs" } });
    const deleteTarget = () => resize.cluster.deleteIndex(resize.target);
    if (step === "CloneBack") resize.after(calls("cloneToName"), deleteTarget);
    else resize.at(step, deleteTarget);
    resize.apply(KEEP, { read: false, write: false });
    const ended = await resize.until("the end", ({ status }) => isFinal(status.phase));
    expect(condition(ended).message).toContain(`${resize.index} has the documents, but none of the aliases`);
    const { settings, aliases } = resize.cluster.index(resize.index);
    expect([Object.keys(settings).filter((key) => /blocks|hidden/.test(key)), aliases]).toEqual([[], {}]);
    expect(settings).toMatchObject({ "index.lifecycle.name": "logs", "index.number_of_replicas": "1" });
  });

  it("lets the target take writes if the source can't be deleted", async () => {
    const resize = new Scenario();
    resize.controller.addRule(refuse(calls("deleteSource"), "Busy", "not now"));
    const { message, target } = await resize.apply({ ...KEEP, timeout: "10m" }).finish("Failed");
    expect(message).toContain("the source is not deleted");
    expect(target.settings).not.toHaveProperty([BLOCK]);
  });

  it("keeps a write that somebody has forced into the target", async () => {
    const resize = new Scenario();
    resize.at("VerifyClone", () => {
      resize.cluster.putSettings(resize.alias, { [BLOCK]: null });
      putDocument(resize.cluster, resize.alias, "forced", { kind: "forced" });
    });
    expectAsReplaced(resize, await resize.apply(KEEP).finish("Failed"));
    expect(resize.cluster.index(resize.index).find("forced")).toBeDefined();
  });

  it("keeps a clone into which somebody has forced a write", async () => {
    const resize = new Scenario();
    resize.at("VerifyClone", () => {
      resize.cluster.putSettings(resize.index, { [BLOCK]: null });
      putDocument(resize.cluster, resize.index, "forced", { kind: "forced" });
    });
    resize.apply(KEEP);
    const ended = await resize.until("the end", ({ status }) => isFinal(status.phase));
    expect(condition(ended).message).toContain(`the name ${resize.index} leads to another index`);
    expect(resize.cluster.index(resize.index).find("forced")).toBeDefined();
    expect(seedsIn(resize.cluster, resize.alias)).toHaveLength(resize.seeded);
  });

  it("stays with the clone if the target can't be deleted", async () => {
    const resize = new Scenario();
    const deletesTarget = (exchange) => calls("deleteSource")(exchange) && exchange.body.source.name === resize.target;
    resize.controller.addRule(refuse(deletesTarget, "Busy", "not now"));
    const { message } = await resize.apply({ ...KEEP, timeout: "10m" }).finish("Failed");
    expect(message).toContain(`The clone has taken over as ${resize.index}, and ${resize.target} is kept, hidden`);
  });
});

it("ends with one writable index that every name leads to, whenever its time runs out and whatever is lost", async () => {
  const endings = new Set();
  const faults = fc.array(fc.tuple(fc.noBias(fc.nat(80)), fc.constantFrom(...Object.keys(FAULTS))), {
    size: "max",
    maxLength: 8,
  });
  const property = fc.asyncProperty(faults, fc.noBias(fc.nat(80)), fc.nat(2), async (drawn, timesOutAt, strays) => {
    const resize = new Scenario({ shards: 2, documents: 8 });
    strayWrites(resize, strays);
    let exchanges = 0;
    resize.controller.addRule((exchange, next) => {
      if (exchange.request.status?.sourceState !== "Deleted") return next();
      if (exchanges === timesOutAt) resize.cluster.clock.advance(13 * 3_600_000);
      const fault = FAULTS[new Map(drawn).get(exchanges++)];
      return fault ? fault(exchange, next) : next();
    });
    const { phase, cloneBack } = await resize.apply(KEEP).finish(["Succeeded", "Failed"]);
    const served = resize.cluster.index(resize.index);
    expect(served).toBe(resize.cluster.index(resize.alias));
    expect(Object.keys(served.settings).filter((key) => /blocks|hidden/.test(key))).toEqual([]);
    endings.add(`${phase} ${cloneBack.switchTime ? "with" : "without"} the name`);
  });
  await fc.assert(property, { seed: 20261230, numRuns: Number(process.env.SHARDWRIGHT_PROPERTY_RUNS ?? 30) });
  expect([...endings].sort()).toEqual(["Failed with the name", "Failed without the name", "Succeeded with the name"]);
});
