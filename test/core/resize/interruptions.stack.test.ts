import { expect, it } from "vitest";
import { useOperator } from "../../fixtures/operator.ts";
import { EVERY_FAULT, plansFor, SEED, striking } from "./scenario/faults.ts";
import { scenario } from "./scenario/scenario.ts";

const operator = useOperator();

/** On its way to the switch this alias gets a filter that the engine refuses, which starts the longest rollback there is. */
const badAlias = ({ prefix }) => ({ aliases: { [`${prefix}bad`]: { filter: { match_all: {} } } } });

const RUNS = [
  ["Retain", "Succeeded", () => ({})],
  ["Replace", "Succeeded", () => ({ cutover: "Replace" })],
  ["None", "Succeeded", () => ({ cutover: "None" })],
  ["a rollback", "Failed", (shrink) => ({ target: badAlias(shrink) })],
  ["Reindex", "Succeeded", () => ({ method: "Reindex", cutover: "Replace", target: { forceMergeSegments: 1 } })],
  ["Clone", "Succeeded", () => ({ method: "Clone", retainFor: "0s" })],
  ["Split", "Succeeded", () => ({ method: "Split", shards: 4 })],
];

async function runWith(spec, phase, plan: Map<string, string>) {
  const shrink = await scenario(operator, { shards: 2, documents: 40 });
  const faults = striking(operator, shrink.prefix, plan, (exchange) => {
    if (exchange.path === "/_aliases") exchange.body = exchange.body.replace("match_all", "nonsense");
  });
  await (await shrink.apply(spec(shrink))).finish(phase, { timeoutMs: 170_000 });
  return faults.ended();
}

// The model meets every fault in every kind of request. Here one kind, which each commit changes, meets a few.
it.each(EVERY_FAULT ? RUNS : [RUNS[SEED % RUNS.length]])(
  "survives kills and lost replies with %s",
  { timeout: 900_000 },
  async (name, phase, spec) => {
    const calls = await runWith(spec, phase, new Map());
    expect(calls.filter((call) => call.startsWith("store")).length).toBeGreaterThan(10);
    expect(calls.filter((call) => call.includes("/_aliases")).length).toBeGreaterThan(0);

    for (const plan of plansFor(calls, SEED + name.length)) await runWith(spec, phase, plan);
  },
);
