import { changesEngine, startFaultProxy } from "../stack/fault-proxy.ts";
import { withProgress } from "../stack/progress.ts";
import { startSidecar } from "../stack/shardwright.ts";
import { waitFor } from "../stack/wait.ts";
import { memoryOf, report, seconds } from "./measure.ts";
import { applyPolicy, useSidecars } from "./resources.ts";

const INDICES = 3000;
const FIELDS = 1000;
const SWEEPS = 5;
const RULES = {
  fields: { total: 2000, depth: 15 },
  tokens: { maxPositions: 1000 },
  shards: {},
  heap: { budget: "1Gi" },
};

/** Unallocated, and each with a mapping of its own. The first digit says which thousand it belongs to. */
async function createIndices(engine, numbers) {
  const queue = numbers.values();
  const worker = async () => {
    for (const number of queue) {
      const properties = Object.fromEntries(
        Array.from({ length: FIELDS }, (_, field) => [field ? `field${field}` : `own${number}`, { type: "keyword" }]),
      );
      const settings = { number_of_replicas: 0, "routing.allocation.enable": "none" };
      await engine.put(`/sweep-${String(number).padStart(4, "0")}?wait_for_active_shards=0&timeout=2m`, {
        settings,
        mappings: { properties },
      });
    }
  };
  await Promise.all([worker(), worker()]);
}

/** What the controller has done so far, once it has made `more` sweeps beyond those of `since`. */
function totalsAfter({ controller, proxy }, since = { sweeps: 0 }, more = 0) {
  const totals = async () => {
    const text = await (await fetch(`${controller.url}/metrics`)).text();
    const read = (part) =>
      Number(new RegExp(`shardwright_reconcile_duration_seconds_${part}{kind="IndexPolicy"} (\\S+)`).exec(text)?.[1]);
    return { seconds: read("sum"), sweeps: read("count"), requests: proxy.requests.length };
  };
  return waitFor("sweeps", () => totals().then((now) => now.sweeps >= since.sweeps + more && now), {
    timeoutMs: 300_000,
  });
}

/** Averages over the next sweeps, in which nothing changes. */
async function steadyState(watched) {
  const first = await totalsAfter(watched, await totalsAfter(watched), 2);
  const last = await totalsAfter(watched, first, SWEEPS);
  const each = (figure) => (last[figure] - first[figure]) / (last.sweeps - first.sweeps);
  return {
    seconds: each("seconds"),
    requests: Math.round(each("requests")),
    writes: watched.proxy.requests.slice(first.requests).filter(changesEngine).length,
  };
}

/** Averages over sweeps that each follow a change of one mapping, and so must list every index again. */
async function changingState(engine, watched) {
  const first = await totalsAfter(watched, await totalsAfter(watched), 1);
  let last = first;
  for (let change = 0; change < SWEEPS; change++) {
    await engine.put("/sweep-0000/_mapping", { properties: { [`added${change}`]: { type: "keyword" } } });
    last = await totalsAfter(watched, last, 1);
  }
  return (last.seconds - first.seconds) / (last.sweeps - first.sweeps);
}

export async function sweeps({ engine, kube, cluster, controller, token }) {
  const proxy = await startFaultProxy(cluster);
  const sidecar = await startSidecar({
    engine: { url: proxy.url },
    token,
    flags: [`--data-dir=${cluster.nodes[0].dataDir}`],
  });
  const sweepOften = () => useSidecars(kube, [sidecar], { interval: "3s" });
  const numbers = Array.from({ length: INDICES }, (_, number) => number);
  await engine.put("/_cluster/settings", { persistent: { "cluster.max_shards_per_node": 2 * INDICES } });

  await createIndices(engine, numbers.slice(0, 10));
  await sweepOften();
  await applyPolicy(kube, "few", { indices: ["sweep-000*"], ...RULES, fields: { depth: 10 } });
  const few = await steadyState({ controller, proxy });
  await kube.delete("indexpolicies", "few");
  await kube.patch("searchclusters", "logs", { spec: { interval: "1h" } });
  await withProgress(`Creating ${INDICES} indices of ${FIELDS} fields`, () => createIndices(engine, numbers.slice(10)));

  await sweepOften();
  proxy.reset();
  await applyPolicy(kube, "first", { indices: ["sweep-0*"], ...RULES }, 900_000);
  const writes = proxy.requests.filter(changesEngine);
  const longest = Math.max(...writes.map(({ method, path, query }) => `${method} ${path}?${query} HTTP/1.1`.length));
  report(
    "First enforcement on 1,000 indices",
    `${writes.length} write requests, the longest line ${longest} bytes`,
    "50, and 4 kB",
    writes.length < 50 && longest < 4096,
  );

  for (const thousand of [1, 2])
    await applyPolicy(kube, `more-${thousand}`, { indices: [`sweep-${thousand}*`], ...RULES }, 900_000);
  const many = await steadyState({ controller, proxy });
  const isFlat = many.requests <= few.requests && many.writes + few.writes === 0;
  report(
    "Engine requests per interval at steady state",
    `${few.requests} for 10 indices and 1 policy, ${many.requests} for 3,000 and 3; ${many.writes + few.writes} writes`,
    "fixed, and no writes",
    isFlat,
  );
  report("A steady sweep of 3,000 indices of 1,000 fields", seconds(many.seconds), "1 s", many.seconds < 1);
  report("A sweep after a mapping has changed", seconds(await changingState(engine, { controller, proxy })));
  for (const [name, process, limit] of [
    ["controller", controller, 200],
    ["sidecar", sidecar, 150],
  ]) {
    const { now, peak } = memoryOf(process);
    report(`The ${name}'s memory there`, `${now} MB, ${peak} MB at its peak`, `${limit} MB`, peak < limit);
  }
  await sidecar.stop();
  proxy.stop();
}
