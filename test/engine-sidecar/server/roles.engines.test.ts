import { randomUUID } from "node:crypto";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { addUsers } from "../../../tools/stack/engine-users.ts";
import { ENGINES } from "../../../tools/stack/engines.ts";
import { rewriting } from "../../../tools/stack/fault-proxy.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { ended, fileOf, policy, request, searchCluster, useTerminal } from "../../cli/terminal.ts";
import { deleteTemplates } from "../../core/policy/rules/tokens/engine-fixture.ts";
import { addRepository } from "../../core/resize/scenario/snapshots.ts";
import { testCluster } from "../../fixtures/cluster.ts";
import { documentedRows, roleOf } from "./documented-roles.ts";

const { flavor, secure } = ENGINES[testCluster().engine];
/** A shard that moves gets a new translog, and so no longer shows that it has been quiet. */
const SMALL = { documents: 8, settings: { "index.routing.rebalance.enable": "none" } };
const AT_ONCE = { minAge: "0s", cutover: "Replace" };
const TEXT = { ...SMALL, shards: 1, mappings: { properties: { body: { type: "text" } } } };

const settingOf = async (it, index, key) => (await it.indices())[index]?.settings[`index.${key}`];
const has = async (it, index) => index in (await it.indices());

/** Runs the resources to their end, and says whether they all held or succeeded. */
async function runs(it, ...resources) {
  const file = fileOf(searchCluster({ interval: "1s", maxConcurrentShrinks: 4 }), ...resources);
  it.results.push(await ended(it.start(["run", "-f", file, "--retry-for=3s"])));
  return it.results.at(-1).code === 0;
}

const resizes = (spec) => async (it) =>
  runs(it, request("it", { index: await it.index("logs", SMALL), cutover: "Replace", verify: "Full", ...spec }));

/** Its translog then shows that it has taken no write for as long as a policy wants. */
async function quiet(it) {
  await it.engine.post(`/${it.prefix}-*/_flush`);
  await waitFor("the indices to be quiet", async () => {
    const { indices } = await it.engine.get(`/${it.prefix}-*/_stats/translog?level=shards`);
    const copies = Object.values(indices).flatMap(({ shards }) => Object.values(shards).flat());
    return copies.every(({ translog }) => translog.operations === 0 && translog.earliest_last_modified_age > 3000);
  });
}

const enforcesWhenQuiet = (it, shards) => quiet(it).then(() => enforces(it, { shards }));

const enforces = (it, spec) => runs(it, policy(it.prefix, { indices: [`${it.prefix}-*`], ...spec }));

/** Ctrl-C during a copy that sleeps after its first batch. */
async function cancelsCopy(it) {
  const index = await it.index("slow", { ...SMALL, shards: 1, documents: 200 });
  const earlier = it.proxy.rule;
  let isCopying = false;
  it.proxy.rule = async (exchange) => {
    if (exchange.path !== "/_reindex" || !exchange.body.includes(index)) return earlier(exchange);
    await rewriting(exchange, ({ task }) => {
      if (task) onTestFinished(() => it.engine.attempt("POST", `/_tasks/${task}/_cancel`));
    });
    isCopying = true;
  };
  const slow = request("slow", { index, method: "Reindex", throttle: { documentsPerSecond: 1 } });
  const program = it.start(["run", "-f", fileOf(slow), "--retry-for=3s"]);
  await waitFor("the copy", () => isCopying || !program.running());
  program.signal("SIGINT");
  it.results.push(await ended(program));
  return it.results.at(-1).stdout.includes("Every change was undone");
}

/** A write, a deletion and a new field arrive while the target is made. */
async function shrinksOnline(it, online) {
  const index = await it.index("logs", SMALL);
  const earlier = it.proxy.rule;
  let hasWritten = false;
  it.proxy.rule = async (exchange) => {
    if (exchange.path.includes(`/_shrink/${index}`) && !hasWritten) {
      hasWritten = true;
      await it.engine.post(`/${index}/_bulk`, [{ delete: { _id: "seed-0" } }, { index: {} }, { gained: 1 }]);
    }
    return earlier(exchange);
  };
  return runs(it, request("it", { index, online, cutover: "Replace" }));
}

/** By the manual's name for it: each uses a feature, and says whether it did its work. */
const FEATURES = {
  async audit(it) {
    await it.index("logs", { ...SMALL, shards: 1 });
    await it.engine.put(`/${it.prefix}-live`, { aliases: { [`${it.prefix}-writes`]: { is_write_index: true } } });
    it.results.push(await ended(it.start(["audit", "--index", `${it.prefix}-*`, "-o", "json"])));
    const { stdout } = it.results.at(-1);
    return (
      stdout !== "" &&
      JSON.parse(stdout).findings.totals.indices === 2 &&
      JSON.parse(stdout).findings.unmeasured.length === 0
    );
  },
  async fields(it) {
    const index = await it.index("logs", SMALL);
    await enforces(it, { fields: { total: 77, beyondLimit: "Ignore" } });
    return (await settingOf(it, index, "mapping.total_fields.limit")) === "77";
  },
  async heap(it) {
    const index = await it.index("logs", SMALL);
    await enforces(it, { heap: { budget: "1KB", onExceeded: ["FreezeMappings"] } });
    return (await settingOf(it, index, "mapping.total_fields.limit")) === "3";
  },
  async "shards.maxPerNode"(it) {
    const index = await it.index("logs", SMALL);
    await enforces(it, { shards: { maxPerNode: 2 } });
    return (await settingOf(it, index, "routing.allocation.total_shards_per_node")) === "2";
  },
  async "shards.rollover"(it) {
    const index = await it.index("logs-000001", { ...SMALL, shards: 1 });
    await it.engine.put(`/${index}/_alias/${it.prefix}-logs`, { is_write_index: true });
    await enforces(it, { shards: { maxDocs: 2, rollover: true } });
    return has(it, `${it.prefix}-logs-000002`);
  },
  async "shards.forceMerge"(it) {
    const index = await it.index("logs", { ...SMALL, shards: 1 });
    await it.engine.post(`/${index}/_doc?refresh=true`, { kind: "late" });
    await enforcesWhenQuiet(it, { forceMerge: { minAge: "0s" } });
    return (await it.engine.get(`/${index}/_stats/segments`))._all.primaries.segments.count === 1;
  },
  Shrink: resizes({ target: { forceMergeSegments: 1 } }),
  Split: resizes({ method: "Split", shards: 4 }),
  Clone: resizes({ method: "Clone" }),
  KeepName: resizes({ cutover: "KeepName", method: "Clone" }),
  async "shards.shrink"(it) {
    const index = await it.index("logs", SMALL);
    await enforcesWhenQuiet(it, { shrink: AT_ONCE });
    return (await has(it, `${index}-shrunk`)) && !(await has(it, index));
  },
  async "shards.split"(it) {
    const index = await it.index("logs", { ...SMALL, shards: 1 });
    // A split has no minAge, so only one that is online begins within the hour.
    await enforces(it, { shards: { maxDocs: 7, split: { cutover: "Replace", online: {} } } });
    return !(await has(it, index));
  },
  async "shards.deleteEmpty"(it) {
    await it.index("empty", { ...SMALL, shards: 1, documents: 0 }, {});
    await enforcesWhenQuiet(it, { deleteEmpty: { minAge: "0s" } });
    return !(await has(it, `${it.prefix}-empty`));
  },
  online: (it) => shrinksOnline(it, {}),
  async Revert(it) {
    const index = await it.index("logs", SMALL);
    if (!(await runs(it, request("it", { index, online: {} })))) return false;
    await it.engine.post(`/${index}.all/_bulk`, [{ delete: { _id: "seed-0" } }, { index: {} }, { gained: 1 }]);
    return runs(it, request("back", { index, method: "Revert", reverts: "it", online: {} }));
  },
  async "online.repository"(it) {
    await addRepository(it, it.prefix);
    const hasSucceeded = await shrinksOnline(it, { repository: it.prefix });
    return hasSucceeded && (await it.engine.get(`/_snapshot/${it.prefix}/_all`)).snapshots.length === 0;
  },
  async templates(it) {
    onTestFinished(() => deleteTemplates(it.engine, it.prefix));
    await it.engine.put(`/_index_template/${it.prefix}`, { index_patterns: [`${it.prefix}-*`], template: {} });
    const old = await it.index("old", SMALL);
    await enforces(it, { templates: true, fields: { total: 77 } });
    await it.engine.put(`/${it.prefix}-new`);
    const limits = await Promise.all(
      [old, `${it.prefix}-new`].map((index) => settingOf(it, index, "mapping.total_fields.limit")),
    );
    return limits.join() === "77,77";
  },
  async tokens(it) {
    await it.index("logs", TEXT);
    return enforces(it, { tokens: { maxPositions: 2, existingIndices: "Reopen" } });
  },
  async Reindex(it) {
    onTestFinished(() => deleteTemplates(it.engine, it.prefix));
    const template = { mappings: { _source: { excludes: ["kind"] } } };
    await it.engine.put(`/_index_template/${it.prefix}`, { index_patterns: [`${it.prefix}-*-shrunk`], template });
    const remapping = { method: "Reindex", target: { mappings: { properties: { kind: { type: "text" } } } } };
    return (await resizes(remapping)(it)) && cancelsCopy(it);
  },
  async "shards.combine"(it) {
    for (const day of [1, 2]) await it.index(`2020.01.0${day}`, { ...SMALL, shards: 1, firstId: day * 100 }, {});
    await enforcesWhenQuiet(it, { combine: AT_ONCE });
    return !(await has(it, `${it.prefix}-2020.01.01`));
  },
};

describe.runIf(secure)("the roles in the manual", () => {
  const lacked = flavor === "Elasticsearch" ? ["tokens", "Reindex"] : [];
  const documented = documentedRows(flavor).filter(({ features: [first] }) => first && !lacked.includes(first));
  const userWith = (grants) => ({
    username: `u${randomUUID().slice(0, 8)}`,
    password: `A-${randomUUID()}`,
    role: roleOf(grants, "c*"),
  });
  const rows = documented.map(({ features, grants }) => {
    const all = [...new Set([...documented[0].grants, ...grants])];
    const lacking = grants.map((grant) => ({ ...grant, user: userWith(all.filter((other) => other !== grant)) }));
    return { features, user: userWith(all), lacking };
  });
  const onlyTakesSnapshots = userWith([
    ...documented[0].grants,
    ...documented.find(({ features }) => features.includes("online")).grants,
    ...["snapshot/create", "snapshot/get", "repository/get"].map((action) => ({
      place: "cluster",
      privilege: `cluster:admin/${action}`,
    })),
  ]);
  const terminal = useTerminal();
  beforeAll(() =>
    addUsers(testCluster(), [
      onlyTakesSnapshots,
      ...rows.flatMap(({ user, lacking }) => [...lacking.map((one) => one.user), user]),
    ]),
  );

  /** What the commands said, unless the feature did its work. */
  async function failureOf(feature, credentials) {
    const it = { ...terminal({ credentials }), credentials, results: [] };
    if (await FEATURES[feature](it)) return undefined;
    const said = it.results.map(({ stderr, stdout }) => `${stderr}${stdout}`).join("");
    return `${feature}: ${said.replace(/^ +(node-|NODE).*\n/gm, "").slice(-900)}`;
  }

  it.each(rows)("are enough for $features", async ({ features, user }) => {
    const failures = await Promise.all(features.map((feature) => failureOf(feature, user)));
    expect(failures.filter(Boolean), failures.join("\n")).toEqual([]);
  });

  it("are checked for online.repository before a snapshot is taken that could not be deleted", async () => {
    const noticed = flavor === "Elasticsearch" ? ["restore", "delete"] : ["delete"];
    const lacks = noticed.map((action) => `cluster:admin/snapshot/${action}`).join(", ");
    expect(await failureOf("online.repository", onlyTakesSnapshots)).toContain(`and it lacks ${lacks}\n`);
  });

  it.each(rows)("have nothing to spare for $features", async ({ features, lacking }) => {
    async function spare({ privilege, user }) {
      for (const feature of features) if (await failureOf(feature, user)) return [];
      return [privilege];
    }
    expect((await Promise.all(lacking.map(spare))).flat().join()).toBe("");
  });
});
