import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { estimateHeap } from "../../core/heap/estimate.ts";
import { decidePolicies, type PolicyPlan } from "../../core/policy/decide.ts";
import { shareOut, type PolicyObservation } from "../../core/policy/observe.ts";
import { clusterWith, GB, index, policy, snapshotOf } from "../stack/plain-data.ts";
import { alternate, report, seconds, secondsOf, times } from "./measure.ts";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

function liveBytes() {
  collectGarbage();
  return process.memoryUsage().heapUsed;
}

const SPEC = {
  fields: { total: 1000, depth: 10 },
  shards: { shrink: { minAge: "7d" }, forceMerge: { minAge: "7d", segments: 1 }, deleteEmpty: { minAge: "30d" } },
  heap: { budget: "1Mi", onExceeded: ["ForceMerge", "Shrink", "FreezeMappings"] },
};

/** The most work that a sweep can have: every index lacks its limits and is oversharded, and every policy is over budget. */
function generated(tenths: number) {
  const [indexCount, nodeCount, policyCount] = [3000, 30, 10].map((count) => count * tenths);
  const indices = Array.from({ length: indexCount }, (_, number) => {
    const made = index(`team${number % policyCount}-logs-${number}`, {
      shards: 2,
      segments: 8,
      fields: 200 + (number % 900),
    });
    for (const copy of made.copies)
      copy.node = `n${(number * 7 + copy.shard + Math.floor(number / nodeCount)) % nodeCount}`;
    return made;
  });
  const nodes = Array.from({ length: nodeCount }, (_, number) => ({
    id: `n${number}`,
    name: `n${number}`,
    roles: ["data"],
    heapBytes: 30 * GB,
    mappedFields: [],
  }));
  const policies = Array.from({ length: policyCount }, (_, number) =>
    policy({ ...SPEC, indices: [`team${number}-*`] }, `team${number}`),
  );
  const snapshot = snapshotOf(indices.sort((a, b) => (a.name < b.name ? -1 : 1)));
  return {
    snapshot,
    policies,
    heap: {
      nodes,
      readings: [],
      silentNodes: 0,
      silentSidecars: 0,
      maxShardsPerNode: 1000,
      maxFrozenShardsPerNode: 3000,
    },
  };
}

const decideFor = (tenths: number) => async () => {
  const before = liveBytes();
  const { snapshot, policies, heap } = generated(tenths);
  let observations: PolicyObservation[] = [];
  let plans: PolicyPlan[] = [];
  const time = await secondsOf(() => {
    const estimate = estimateHeap(snapshot, heap);
    observations = shareOut({ cluster: clusterWith(), policies, requests: [] }, snapshot);
    for (const { observed } of observations) observed.set("heap", estimate);
    plans = decidePolicies(observations);
  });
  const megabytes = (liveBytes() - before) / 2 ** 20;
  if (plans.filter(({ actions }) => actions.length > 0).length !== observations.length)
    throw new Error("A policy found nothing to do");
  return { time, megabytes };
};

export async function scale() {
  const { tenth, whole } = await alternate({ tenth: decideFor(1), whole: decideFor(10) });
  report("30,000 indices, 300 nodes and 100 policies, decided", seconds(whole.time), "2 s", whole.time < 2);
  const time = whole.time / tenth.time;
  const memory = whole.megabytes / tenth.megabytes;
  report(
    "The same, against a tenth of that",
    `${times(time)} the time, ${times(memory)} the memory (${Math.round(whole.megabytes)} MB)`,
    "12×",
    Math.max(time, memory) <= 12,
  );
}
