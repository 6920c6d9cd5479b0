import fc from "fast-check";
import { expect, it } from "vitest";
import { commitSeed } from "../../fixtures/commit-seed.ts";
import { changesEngine } from "../../../tools/stack/fault-proxy.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { scenario } from "./scenario/scenario.ts";

// `npm run test:faults` strikes every changing call with every fault. `npm test` strikes a seeded few.
const EVERYTHING = process.env.SHARDWRIGHT_FAULTS === "all";
const SLICE = 7;
const SEED = commitSeed("The slice of faults");

const operator = useOperator();

const FAULTS = {
  async "a kill before it"(exchange) {
    expect(operator.controller.running(), "the kill strikes a live controller").toBe(true);
    await operator.controller.stop();
    exchange.drop();
    await operator.restartController();
  },
  async "a kill after it"(exchange) {
    await (await exchange.forward()).toArray();
    await FAULTS["a kill before it"](exchange);
  },
  async "a lost reply"(exchange) {
    await (await exchange.forward()).toArray();
    exchange.drop();
  },
};

/** On its way to the switch this alias gets a filter that the engine refuses, which starts the longest rollback there is. */
const badAlias = ({ prefix }) => ({ aliases: { [`${prefix}bad`]: { filter: { match_all: {} } } } });

const RUNS = [
  ["Retain", "Succeeded", () => ({})],
  ["Replace", "Succeeded", () => ({ cutover: "Replace" })],
  ["None", "Succeeded", () => ({ cutover: "None" })],
  ["a rollback", "Failed", (shrink) => ({ target: badAlias(shrink) })],
  ["Reindex", "Succeeded", () => ({ method: "Reindex", cutover: "Replace", target: { forceMergeSegments: 1 } })],
  ...(EVERYTHING ? [["Clone", "Succeeded", () => ({ method: "Clone", retainFor: "0s" })]] : []),
];

/** What a changing call does, without what differs from run to run. `undefined` for any other request. */
function signature({ method, path, body }, prefix) {
  if (!`${path} ${body}`.includes(prefix) || path.includes("/events")) return undefined;
  if (path.endsWith("/status")) {
    const { phase, step, sources = [] } = JSON.parse(body).status;
    return `store ${phase} ${step} ${sources.flatMap((source) => source.originalSettings ?? []).map(({ key }) => key)}`;
  }
  if (path.startsWith("/apis/"))
    return method === "PATCH" ? `set finalizers ${JSON.parse(body).metadata.finalizers}` : undefined;
  const text = `${method} ${path} ${body}`.replaceAll(prefix, "").replace(/_id":"[\w-]+|-[0-9a-f]{8,16}\b|\d{13}/g, "");
  // Whether there is anything to flush depends on the writer's timing.
  return changesEngine({ method, path }) && !path.endsWith("/_flush") ? text : undefined;
}

/** Runs one shrink in which each call in `plan` meets its fault, once. */
async function runWith(spec, phase, plan: Map<string, string>) {
  const shrink = await scenario(operator, { shards: 2, documents: 40 });
  const [pending, strikes] = [new Map(plan), []];
  operator.engineProxy.rule = operator.apiProxy.rule = async (exchange) => {
    // A new controller can be quicker than its restart is noted, and the next kill would then miss it.
    for (let over = 0; over < strikes.length; over++) await strikes[over];
    const call = signature(exchange, shrink.prefix);
    const fault = pending.get(call);
    pending.delete(call);
    if (exchange.path === "/_aliases") exchange.body = exchange.body.replace("match_all", "nonsense");
    return fault ? strikes.push(FAULTS[fault](exchange)) : exchange.pass();
  };
  await (await shrink.apply(spec(shrink))).finish(phase, { timeoutMs: 170_000 });
  await Promise.all(strikes);
  expect([...pending.keys()], "every planned fault struck").toEqual([]);
  const calls = [...operator.engineProxy.requests, ...operator.apiProxy.requests].map((call) =>
    signature(call, shrink.prefix),
  );
  return [...new Set(calls.filter(Boolean))].sort();
}

function seededSlice(calls, seed) {
  const strike = fc.tuple(fc.constantFrom(...calls), fc.constantFrom(...Object.keys(FAULTS)));
  const strikes = fc.uniqueArray(strike, { minLength: SLICE, maxLength: SLICE, selector: ([call]) => call });
  return fc.sample(fc.noBias(strikes), { seed, numRuns: 1 })[0];
}

it.each(RUNS)("survives kills and lost replies with %s", { timeout: 900_000 }, async (name, phase, spec) => {
  const calls = await runWith(spec, phase, new Map());
  expect(calls.filter((call) => call.startsWith("store")).length).toBeGreaterThan(10);
  expect(calls.filter((call) => call.includes("/_aliases")).length).toBeGreaterThan(0);

  const plans = EVERYTHING
    ? Object.keys(FAULTS).map((fault) => calls.map((call) => [call, fault]))
    : [seededSlice(calls, SEED + name.length)];
  for (const plan of plans) await runWith(spec, phase, new Map(plan));
});
