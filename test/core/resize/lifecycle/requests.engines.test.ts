// Neither ILM nor ISM can be installed in the test engines. Here a proxy answers their routes in the form that their source
// has, and the tests check what is sent to them, and in which order. All else is the real engine's work.
import { describe, expect, it, onTestFinished } from "vitest";
import { LocalEngine } from "../../../../engine-sidecar/local-engine.ts";
import { rewriting } from "../../../../tools/stack/fault-proxy.ts";
import { createsTarget, fileOf, pressCtrlC, request, useTerminal } from "../../../cli/terminal.ts";
import { testCluster } from "../../../fixtures/cluster.ts";
import { byName } from "../scenario/calls.ts";

const terminal = useTerminal();
const replacing = (index, more = {}) => ["run", "-f", fileOf(request("it", { index, cutover: "Replace", ...more }))];

/** The engine would refuse the settings that start with `real`, so they are kept under a name that it takes. */
const STAND_IN = "index.routing.allocation.exclude.lifecycle_";
function disguising(exchange, real: string, edit?) {
  exchange.body = exchange.body.replaceAll(real, STAND_IN);
  if (!exchange.path.startsWith("/_cluster/state/metadata")) return exchange.pass();
  return rewriting(exchange, ({ metadata }) => {
    for (const [name, found] of Object.entries(metadata?.indices ?? {})) {
      if (found.settings) found.settings = JSON.parse(JSON.stringify(found.settings).replaceAll(STAND_IN, real));
      edit?.(found, name);
    }
  });
}

describe.runIf(testCluster().engine === "elasticsearch-8")("under ILM", () => {
  const NAME = "index.lifecycle.name";
  const ORIGIN = "index.lifecycle.origination_date";

  async function managed(cold = {}) {
    const it = terminal();
    const index = await it.index("logs", { documents: 10, settings: { [STAND_IN]: "logs" } });
    const positions = { [index]: { phase: "warm", action: "complete", step: "complete", creation_date: "1234" } };
    const calls = [];
    const rule = (exchange) => {
      const { path, body } = exchange;
      const name = decodeURIComponent(byName(path).split("/")[1]);
      if (path === "/_ilm/status") return exchange.answer(200, { operation_mode: "RUNNING" });
      if (path === "/_ilm/policy/logs")
        return exchange.answer(200, { logs: { policy: { phases: { hot: {}, warm: {}, cold } } } });
      if (path.startsWith("/_ilm/move/")) {
        calls.push([path, JSON.parse(body)]);
        positions[path.split("/")[3]].phase = JSON.parse(body).next_step.phase;
        return exchange.answer(200, { acknowledged: true });
      }
      if (path.endsWith("/_settings") && body.includes("lifecycle")) {
        calls.push([name, JSON.parse(body)]);
        positions[name] ??= { phase: "new", action: "complete", step: "complete" };
      }
      return disguising(exchange, NAME, (found, one) => (found.ilm = positions[one]));
    };
    it.proxy.rule = rule;
    return { ...it, index, calls, rule, positions };
  }

  it.each([{}, { online: {} }, { cutover: "Retain" }])(
    "pauses the source, and moves the target to its place before it may act (%j)",
    async (spec) => {
      const { index, calls, exits, indices } = await managed();
      await exits(0, replacing(index, spec));
      const target = `${index}-shrunk`;
      const end = (phase) => ({ phase, action: "complete", name: "complete" });
      expect(calls).toEqual([
        [index, { [NAME]: null }],
        [target, { [NAME]: "logs", [ORIGIN]: String(Date.UTC(9999, 0)) }],
        [`/_ilm/move/${target}`, { current_step: end("new"), next_step: end("warm") }],
        [target, { [ORIGIN]: "1234" }],
      ]);
      expect((await indices())[index]?.settings[STAND_IN]).toBeUndefined();
    },
  );

  it("moves the old index of a revert past the phases that were completed since the switch", async () => {
    const { index, calls, exits, positions } = await managed();
    await exits(0, replacing(index, { cutover: "Retain" }));
    positions[`${index}-shrunk`].phase = "cold";
    calls.length = 0;
    await exits(0, ["run", "-f", fileOf(request("back", { index, method: "Revert", reverts: "it" }))]);
    const end = (phase) => ({ phase, action: "complete", name: "complete" });
    expect(calls).toEqual([
      [`${index}-shrunk`, { [NAME]: null }],
      [index, { [NAME]: "logs", [ORIGIN]: String(Date.UTC(9999, 0)) }],
      [`/_ilm/move/${index}`, { current_step: end("warm"), next_step: end("cold") }],
      [index, { [ORIGIN]: "1234" }],
    ]);
  });

  it("refuses a shard count that a later shrink of the policy does not divide", async () => {
    const { index, calls, exits } = await managed({ min_age: "7d", actions: { shrink: { number_of_shards: 2 } } });
    expect((await exits(1, replacing(index, { shards: 1 }))).stdout).toContain("Set shards to a multiple of 2");
    expect(calls).toEqual([]);
  });

  it("gives the source its policy back in a rollback", async () => {
    const { index, proxy, rule, start, indices } = await managed();
    let release;
    proxy.rule = (exchange) => (createsTarget(exchange) ? (release = () => rule(exchange)) : rule(exchange));
    const program = start(replacing(index));
    await program.ready("the shrink", () => release);
    expect((await indices())[index].settings[STAND_IN]).toBeUndefined();
    await pressCtrlC({ program, release });
    expect((await indices())[index].settings[STAND_IN]).toBe("logs");
  });
});

describe.runIf(testCluster().engine === "opensearch-2")("under ISM", () => {
  const PREFIX = "index.plugins.index_state_management.";
  const STORED = {
    _id: "logs",
    _seq_no: 7,
    _primary_term: 1,
    policy: {
      default_state: "hot",
      states: ["hot", "warm", "cold"].map((name, at, all) => ({
        name,
        actions: [{ retry: { count: 3 }, [at === 0 ? "rollover" : "replica_count"]: {} }],
        transitions: all
          .slice(at + 1, at + 2)
          .map((next) => ({ state_name: next, conditions: { min_index_age: "7d" } })),
      })),
    },
  };
  const resting = (state) => ({
    policy_seq_no: 7,
    policy_primary_term: 1,
    rolled_over: true,
    state: { name: state, start_time: 1 },
    action: { name: "transition", index: -1, failed: false },
    retry_info: { failed: false, consumed_retries: 0 },
  });

  it.each([{ cutover: "Retain" }, { online: {} }])(
    "takes the source out, and starts the target in the source's latest state (%j)",
    async (spec) => {
      const it = terminal();
      const index = await it.index("logs", { documents: 10 });
      const target = `${index}-shrunk`;
      const jobs = { [index]: resting("warm") };
      const calls = [];
      it.proxy.rule = (exchange) => {
        const [, verb, names = ""] = /^\/_plugins\/_ism\/(\w+)\/(.*)/.exec(exchange.path) ?? [];
        if (verb === "policies") return exchange.answer(200, STORED);
        if (verb === "explain") {
          const entries = names
            .split(",")
            .map((name) => [name, { [`${PREFIX}policy_id`]: jobs[name] ? "logs" : null, ...jobs[name] }]);
          return exchange.answer(200, { ...Object.fromEntries(entries), total_managed_indices: 1 });
        }
        if (verb) {
          calls.push([verb, names, exchange.body && JSON.parse(exchange.body)]);
          jobs[names] = verb === "remove" ? undefined : {};
          return exchange.answer(200, { updated_indices: 1, failures: false, failed_indices: [] });
        }
        if (createsTarget(exchange)) jobs[index] = resting("cold");
        if (exchange.body.includes("rollover_skip")) calls.push(["rollover_skip"]);
        return disguising(exchange, PREFIX);
      };
      await it.exits(0, replacing(index, spec));
      expect(calls).toEqual([
        ...(spec.online ? [] : [["remove", index, ""]]),
        ["rollover_skip"],
        ["add", target, { policy_id: "logs" }],
        ["change_policy", target, { policy_id: "logs", state: "cold", include: [{ state: "hot" }] }],
      ]);
      expect(JSON.parse(it.proxy.requests.find(createsTarget).body).settings[`${PREFIX}auto_manage`]).toBe("false");
    },
  );

  /** A sidecar whose engine has an index with this ISM job, if any. */
  async function sidecarWith(job, stored = STORED) {
    const { index: load, indices, proxy } = terminal();
    const name = await load("logs", { shards: 1, documents: 0 });
    const verbs = [];
    proxy.rule = (exchange) => {
      const [, verb] = /^\/_plugins\/_ism\/(\w+)\//.exec(exchange.path) ?? [];
      if (!verb) return exchange.pass();
      if (verb === "policies") return exchange.answer(200, stored);
      if (verb === "explain")
        return exchange.answer(200, { [name]: { [`${PREFIX}policy_id`]: job && "logs", ...job } });
      verbs.push(verb);
      return exchange.answer(200, { failed_indices: [] });
    };
    const sidecar = new LocalEngine({ url: proxy.url });
    onTestFinished(() => sidecar.close());
    return { sidecar, verbs, index: { name, uuid: (await indices())[name].settings["index.uuid"] } };
  }

  it.each([
    ["is not managed", "hot", undefined, ["add", "change_policy"]],
    ["was only added", "hot", {}, ["change_policy"]],
    ["has begun in the wrong state", "warm", resting("hot"), ["remove", "add", "change_policy"]],
    ["has just begun", "hot", { ...resting("hot"), action: undefined }, ["remove", "add", "change_policy"]],
    ["has done its first state's work", "hot", resting("hot"), []],
    ["has begun where it should", "warm", resting("warm"), []],
  ])("has the policy run with its author's rights on a target that %s", async (_, state, job, expected) => {
    const { sidecar, verbs, index } = await sidecarWith(job);
    await sidecar.call("attachStatePolicy", { index, policy: "logs", state, firstState: "hot" });
    expect(verbs).toEqual(expected);
  });

  it("reads what a policy's alias and shrink actions do", async () => {
    const actions = [
      { retry: { count: 3 }, shrink: { num_new_shards: 2, switch_aliases: false } },
      { retry: { count: 3 }, alias: { actions: [{ remove: { aliases: ["recent"], must_exist: true } }] } },
    ];
    const policy = { default_state: "hot", states: [{ name: "hot", actions, transitions: [] }] };
    const { sidecar, index } = await sidecarWith(resting("hot"), { ...STORED, policy });
    const { ism } = await sidecar.call("inspectLifecycle", { indices: [index] });
    expect(ism[0].definition.states[0]).toMatchObject({
      actions: ["shrink", "alias"],
      shrinks: [{ shards: 2, isBySize: false }],
      aliasChanges: [{ position: 1, kind: "remove", aliases: ["recent"], mustExist: true }],
    });
  });
});
