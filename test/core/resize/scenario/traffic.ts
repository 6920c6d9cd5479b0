import { setTimeout as delay } from "node:timers/promises";

/** Paces the load, so that two cores have room for the shrink too. Nothing waits on it. */
const PACE_MS = { read: 20, idleRead: 150, write: 60 };
/** Of each two documents that the writer creates, it updates one and deletes the other. */
const ROUND = [
  ["create", 0],
  ["create", 1],
  ["update", 0],
  ["delete", 1],
] as const;

export const encoded = encodeURIComponent;

/** A writer and a reader that keep at the index for as long as a shrink runs. The reader hurries while `namesMayMove`. */
export function startTraffic(engine, { writeTo, readFrom, seeded, routing, namesMayMove }) {
  const traffic = {
    /** The writes that the engine confirmed, in order. */
    acknowledged: [] as string[],
    /** By id, each `number` that the document may have now, with `undefined` for absent. A write that timed out leaves two. */
    possible: new Map<string, (number | undefined)[]>(),
    reads: 0,
    wrongReads: [] as string[],
  };
  let running = true;

  async function write(turn) {
    const [kind, offset] = ROUND[turn % ROUND.length];
    const id = `live-${turn - (turn % ROUND.length) + offset}`;
    const query = `timeout=2s${kind === "create" ? "&op_type=create" : ""}${routing ? `&routing=${routing}` : ""}`;
    const path = `/${encoded(writeTo)}/_doc/${id}?${query}`;
    const number = kind === "delete" ? undefined : -1 - turn;
    const { status } = await (kind === "delete"
      ? engine.attempt("DELETE", path)
      : engine.attempt("PUT", path, { "@timestamp": Date.now(), kind: "live", number }));
    const earlier = traffic.possible.get(id) ?? [undefined];
    // A write that failed in the engine may have happened all the same.
    const afterFailure = status >= 500 ? [...earlier, number] : earlier;
    traffic.possible.set(id, status < 300 ? [number] : afterFailure);
    if (status < 300) traffic.acknowledged.push(`${kind} ${id}`);
  }

  async function read(turn) {
    const name = readFrom[turn % readFrom.length];
    const search = { size: 0, track_total_hits: true, query: { term: { kind: "seed" } } };
    const { body, text } = await engine.attempt("POST", `/${encoded(name)}/_search?request_cache=false`, search);
    traffic.reads++;
    if (body.hits?.total.value !== seeded || body._shards.failed > 0)
      traffic.wrongReads.push(`${name}: ${text.slice(0, 400)}`);
  }

  async function repeat(work, paceMs, first = 0) {
    for (let turn = first; running; turn++) await Promise.all([work(turn), delay(paceMs())]);
  }

  const begun = (async () => {
    for (let turn = 0; writeTo && turn < ROUND.length; turn++) await write(turn);
  })();
  const loops = [
    writeTo && begun.then(() => repeat(write, () => PACE_MS.write, ROUND.length)),
    readFrom.length > 0 && repeat(read, () => (namesMayMove() ? PACE_MS.read : PACE_MS.idleRead)),
  ];
  return Object.assign(traffic, {
    /** Resolves once the writer has tried each kind of write. */
    begun,
    async stop() {
      running = false;
      await Promise.all(loops);
    },
  });
}
