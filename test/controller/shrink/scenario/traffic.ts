import { setTimeout as delay } from "node:timers/promises";

/** Paces the load, so that two cores have room for the shrink too. Nothing waits on it. */
const PACE_MS = { read: 20, write: 60 };

export const encoded = encodeURIComponent;

/** A writer and a reader that keep at the index for as long as a shrink runs. */
export function startTraffic(engine, { writeTo, readFrom, seeded, routing }) {
  const traffic = { acknowledged: [] as string[], reads: 0, wrongReads: [] as string[] };
  let running = true;

  async function write(turn) {
    const query = `op_type=create&timeout=2s${routing ? `&routing=${routing}` : ""}`;
    const { status } = await engine.attempt("PUT", `/${encoded(writeTo)}/_doc/live-${turn}?${query}`, {
      "@timestamp": Date.now(),
      kind: "live",
    });
    if (status === 201) traffic.acknowledged.push(`live-${turn}`);
  }

  async function read(turn) {
    const name = readFrom[turn % readFrom.length];
    const search = { size: 0, track_total_hits: true, query: { term: { kind: "seed" } } };
    const { body, text } = await engine.attempt("POST", `/${encoded(name)}/_search?request_cache=false`, search);
    traffic.reads++;
    if (body.hits?.total.value !== seeded || body._shards.failed > 0)
      traffic.wrongReads.push(`${name}: ${text.slice(0, 400)}`);
  }

  async function repeat(work, paceMs) {
    for (let turn = 0; running; turn++) await Promise.all([work(turn), delay(paceMs)]);
  }

  const loops = [writeTo && repeat(write, PACE_MS.write), readFrom.length > 0 && repeat(read, PACE_MS.read)];
  return Object.assign(traffic, {
    async stop() {
      running = false;
      await Promise.all(loops);
    },
  });
}
