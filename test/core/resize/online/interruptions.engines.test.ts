import { expect, it } from "vitest";
import { testCluster } from "../../../fixtures/cluster.ts";
import { useOperator } from "../../../fixtures/operator.ts";
import { EVERY_FAULT, plansFor, SEED, striking } from "../scenario/faults.ts";
import { liveIndex } from "./live-index.ts";

const operator = useOperator();
const { engine } = testCluster();

const RUNS = [
  { method: "Shrink", cutover: "Replace" },
  { method: "Split", shards: 4 },
  { method: "Clone", retainFor: "0s" },
  ...(engine === "elasticsearch-8" ? [] : [{ method: "Reindex", cutover: "Replace" }]),
];

/** What the rounds have to write depends on the writer's timing, and whether a pause is missed on the machine's. */
const isUncertain = (call) =>
  /^bulk|^store .* CatchUp .*hidden|"index.hidden":null\}$|blocks.write":null\} at PauseAndSwitch|^POST \/_aliases .*"is_hidden":true\}\},\{"remove"[^}]*\}\}\]|\/-logs-\w+-attempt\/_settings .*"-1"/.test(
    call,
  );

async function runWith(spec, plan) {
  const resize = await liveIndex(
    operator,
    { documents: 20 },
    { seed: SEED, pace: 10, byName: spec.cutover === "Replace" },
  );
  const faults = striking(operator, resize.prefix, plan, (exchange) => {
    // As if each pause had ended long ago, which spares the test the ever longer rests between them.
    exchange.body = exchange.body.replace(/"unblockTime":"\d{4}/, '"unblockTime":"2020');
  });
  await resize.start({ ...spec, online: { maxPause: EVERY_FAULT ? "8s" : "5s" } });
  await resize.end("Succeeded", { timeoutMs: 400_000 });
  return faults.ended(isUncertain);
}

it.each(EVERY_FAULT ? RUNS : [RUNS[SEED % RUNS.length]])(
  "keeps every write of an online $method through kills and lost replies",
  { timeout: 1_800_000 },
  async (spec) => {
    const calls = await runWith(spec, new Map());
    expect(calls.filter((call) => call.includes("blocks.write")).length).toBeGreaterThan(3);
    for (const plan of plansFor(calls, SEED, 4)) await runWith(spec, plan);
  },
);
