import { setTimeout as delay } from "node:timers/promises";
import { encoded } from "./traffic.ts";

/** Readers that use an index's own name. They may get an error, but never a part of the documents without one. */
export function startNameReaders(engine, name: string, seeded: number, { readers = 1, paceMs = () => 50 } = {}) {
  const seen = { wholeAnswers: 0, quietParts: [] };
  let running = true;
  async function read() {
    const search = { size: 0, track_total_hits: true, query: { term: { kind: "seed" } } };
    while (running) {
      const { status, body } = await engine.attempt("POST", `/${encoded(name)}/_search?request_cache=false`, search);
      if (status === 200 && body.hits.total.value === seeded) seen.wholeAnswers++;
      else if (status === 200 && body._shards.failed === 0)
        seen.quietParts.push({ ...body._shards, hits: body.hits.total.value });
      await delay(paceMs());
    }
  }
  const loops = Array.from({ length: readers }, read);
  return {
    async stop() {
      running = false;
      await Promise.all(loops);
      return seen;
    },
  };
}
