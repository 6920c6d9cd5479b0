import { z } from "zod";
import type { NodeLoad } from "../../contract/throttle.ts";
import type { Handler } from "../../engine/handler.ts";

const pool = z
  .object({ threads: z.number(), queue: z.number(), rejected: z.number() })
  .default({ threads: 0, queue: 0, rejected: 0 });
const generation = z.object({ used_in_bytes: z.number(), max_in_bytes: z.number() });
const collector = z.object({ collection_time_in_millis: z.number() });

const node = z.object({
  name: z.string(),
  thread_pool: z.object({ search: pool, write: pool }).prefault({}),
  breakers: z.record(z.string(), z.object({ tripped: z.number() })).default({}),
  indexing_pressure: z.object({ memory: z.object({ total: z.record(z.string(), z.number()) }) }).optional(),
  jvm: z
    .object({
      mem: z.object({ pools: z.object({ old: generation }) }).optional(),
      gc: z.object({ collectors: z.record(z.string(), collector) }).optional(),
    })
    .default({}),
});
const reply = z.object({ nodes: z.record(z.string(), node).default({}) });

const WANTED = [
  "name",
  "thread_pool.search",
  "thread_pool.write",
  "breakers.*.tripped",
  "indexing_pressure.memory.total.*_rejections",
  "jvm.mem.pools.old",
  "jvm.gc.collectors.young",
  "jvm.gc.collectors.old",
];

const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);

function loadOf(id: string, { name, thread_pool, breakers, indexing_pressure, jvm }: z.infer<typeof node>): NodeLoad {
  const { search, write } = thread_pool;
  const { used_in_bytes: used = 0, max_in_bytes: most = 0 } = jvm.mem?.pools.old ?? {};
  const trips = Object.values(breakers).map(({ tripped }) => tripped);
  const collectors = Object.values(jvm.gc?.collectors ?? {});
  return {
    id,
    name,
    search: { threads: search.threads, queue: search.queue },
    write: { threads: write.threads, queue: write.queue },
    rejections: sum([
      search.rejected,
      write.rejected,
      ...trips,
      ...Object.values(indexing_pressure?.memory.total ?? {}),
    ]),
    oldHeapShare: most > 0 ? used / most : 0,
    collectingMs: sum(collectors.map(({ collection_time_in_millis }) => collection_time_in_millis)),
  };
}

export const inspectLoad: Handler<"inspectLoad"> = async (session) => {
  const { nodes } = await session.send({
    path: "/_nodes/stats/thread_pool,breaker,indexing_pressure,jvm",
    // A silent node must not hold up the poll that brings a new limit.
    query: { timeout: "1s", filter_path: WANTED.map((field) => `nodes.*.${field}`).join(",") },
    reply,
  });
  return { nodes: Object.entries(nodes).map(([id, figures]) => loadOf(id, figures)) };
};
