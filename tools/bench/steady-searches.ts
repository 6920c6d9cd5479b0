import { setTimeout as delay } from "node:timers/promises";
import { engineClient } from "../stack/engine-client.ts";

const CAPACITY = { connections: 8, seconds: 12 };

/** As a dashboard asks, and with nothing served from a cache. */
const SEARCH = {
  size: 0,
  query: { match: { message: "timeout" } },
  aggs: { hosts: { terms: { field: "host" }, aggs: { bytes: { avg: { field: "bytes" } } } } },
};

/** Gives the function that sends one search, to each node in turn, and says whether every shard took it. */
function searcher({ cluster }, index: string) {
  const nodes = cluster.nodes.map(({ url }) => engineClient({ ...cluster, url }));
  let turn = 0;
  return async () => {
    const reply = await nodes[turn++ % nodes.length].attempt("POST", `/${index}/_search?request_cache=false`, SEARCH);
    return reply.status === 200 && reply.body._shards.failed === 0;
  };
}

/** How many searches a second the cluster serves when it is always kept busy. */
export async function searchCapacity(stack, index: string) {
  const search = searcher(stack, index);
  const endsAt = performance.now() + CAPACITY.seconds * 1000;
  let served = 0;
  async function keepSearching() {
    while (performance.now() < endsAt) if (await search()) served++;
  }
  await Promise.all(Array.from({ length: CAPACITY.connections }, keepSearching));
  return served / CAPACITY.seconds;
}

/**
 * Sends searches on a schedule, whether or not the earlier ones have been answered, as users do. Each is timed from when it
 * was due. This gives the function that stops them, and gives their times in milliseconds.
 */
export function startSearches(stack, index: string, perSecond: number) {
  const search = searcher(stack, index);
  const searches: Promise<{ isServed: boolean; ms: number }>[] = [];
  const stopped = new AbortController();
  async function keepToSchedule() {
    for (let due = performance.now(); !stopped.signal.aborted; due += 1000 / perSecond) {
      if (due > performance.now()) await delay(due - performance.now());
      searches.push(search().then((isServed) => ({ isServed, ms: performance.now() - due })));
    }
  }
  const sending = keepToSchedule();
  return async () => {
    stopped.abort();
    await sending;
    const all = await Promise.all(searches);
    const times = all.flatMap(({ isServed, ms }) => (isServed ? [ms] : [])).sort((a, b) => a - b);
    const at = (share: number) => times[Math.floor(share * times.length)];
    return { sent: all.length, rejected: all.length - times.length, median: at(0.5), p99: at(0.99) };
  };
}
