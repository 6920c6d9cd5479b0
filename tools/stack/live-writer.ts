import { setTimeout as delay } from "node:timers/promises";
import type { EngineClient } from "./engine-client.ts";

export interface WriterOptions {
  /** The index or alias. */
  name: string;
  seed?: number;
  /** Writes a second, over all its connections. */
  pace?: number;
  connections?: number;
  /** How often it does each, in proportion. It creates again ids that it has deleted. */
  mix?: { insert: number; update: number; remove: number; recreate: number };
  /** The documents that are there already, and that it may change. */
  existing?: { count: number; idOf: (number: number) => string };
  /** What the ids that it makes start with, so that two writers can share an index. */
  idPrefix?: string;
  document?: (turn: number) => object;
  routing?: (id: string) => string | undefined;
  /** With `false`, it counts a write that is refused, and drops it. */
  retries?: boolean;
  /** Its own `wait_for_active_shards`, with which it does not wait at the switch. */
  activeShards?: number;
  /** Whether it also sends a write again that met a closed index. */
  mayBeClosed?: boolean;
}

function randomNumbers(seed: number) {
  let state = seed >>> 0 || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

/** An application that writes without rest, sends a write again until it is acknowledged, and remembers what it was told. */
export function startWriter(engine: EngineClient, options: WriterOptions) {
  const { name, seed = 1, pace = 50, connections = 1, existing, routing, idPrefix = "live" } = options;
  const {
    mix = { insert: 4, update: 3, remove: 2, recreate: 1 },
    document = (turn) => ({ kind: "live", number: turn }),
  } = options;
  const writer = {
    /** By id, as last acknowledged. `undefined` for a deleted document. */
    record: new Map<string, { source: object; version: number } | undefined>(),
    acknowledged: { insert: 0, update: 0, remove: 0, recreate: 0 },
    refusals: 0,
    /** Of one write, from its first try until it was acknowledged. */
    longestWaitMs: 0,
    /** Of one write, from the first answer that it was blocked until the last try that was. The block lasted no less. */
    longestRefusalMs: 0,
  };
  let running = true;
  let turns = 0;

  async function send(id: string, source: object | undefined) {
    const parameters = Object.entries({ routing: routing?.(id), wait_for_active_shards: options.activeShards });
    const query = parameters.flatMap(([key, value]) => (value === undefined ? [] : `${key}=${value}`)).join("&");
    const started = performance.now();
    let firstBlockedAt: number | undefined;
    for (;;) {
      const sentAt = performance.now();
      const { status, body, text } = await engine.attempt(
        source ? "PUT" : "DELETE",
        `/${encodeURIComponent(name)}/_doc/${id}?${query}`,
        source,
      );
      if (status < 300 || body.result === "not_found") {
        writer.longestWaitMs = Math.max(writer.longestWaitMs, performance.now() - started);
        return writer.record.set(id, source && { source, version: body._version });
      }
      const isExpected = options.mayBeClosed && body.error?.type === "index_closed_exception";
      if ((status === 400 && !isExpected) || performance.now() - started > 170_000)
        throw new Error(`The writer was refused: ${text}`);
      writer.refusals++;
      if (options.retries === false) return undefined;
      if (status === 403) {
        firstBlockedAt ??= performance.now();
        writer.longestRefusalMs = Math.max(writer.longestRefusalMs, sentAt - firstBlockedAt);
      }
      await delay(20);
    }
  }

  /** Each connection has ids of its own, so the order of an id's writes is known. */
  async function connection(own: number) {
    const random = randomNumbers(seed * 7919 + own * 104_729 + 12_345);
    const alive: string[] = [];
    const deleted: string[] = [];
    const take = (ids: string[]) => ids.splice(Math.floor(random() * ids.length), 1)[0];
    const kinds = Object.entries(mix).flatMap(([kind, share]) => Array<string>(share).fill(kind));
    function untouchedExistingId() {
      const id = existing?.idOf(Math.floor((random() * existing.count) / connections) * connections + own);
      return id === undefined || writer.record.has(id) ? undefined : id;
    }
    /** The id that this kind of write goes to. With none to choose from, the write becomes an insert. */
    function chooseId(kind: string) {
      if (kind === "insert") return undefined;
      if (kind === "recreate") return take(deleted);
      const existingId = random() < 0.5 ? untouchedExistingId() : undefined;
      return existingId ?? take(alive);
    }
    let due = performance.now();
    while (running) {
      if (due > performance.now()) await delay(due - performance.now());
      const wanted = kinds[Math.floor(random() * kinds.length)];
      const turn = turns++;
      const known = chooseId(wanted);
      const kind = known === undefined ? "insert" : wanted;
      const id = known ?? `${idPrefix}-${turn}`;
      if (await send(id, kind === "remove" ? undefined : document(turn))) {
        (kind === "remove" ? deleted : alive).push(id);
        writer.acknowledged[kind]++;
      }
      // After a stall, it makes up for one second's writes at the most.
      due = Math.max(due + (1000 * connections) / pace, performance.now() - 1000);
    }
  }

  const loops = Promise.all(Array.from({ length: connections }, (_, own) => connection(own)));
  loops.catch(() => undefined);
  return Object.assign(writer, {
    async stop() {
      running = false;
      await loops;
    },
    /** Describes each document that is not as it was acknowledged. */
    async wrongIn(index: string, { versions = true } = {}) {
      const ids = [...writer.record.keys()];
      const wrong: string[] = [];
      const textOf = (kept) => (kept?.source ? JSON.stringify(versions ? kept : kept.source) : "no document");
      while (ids.length > 0) {
        const docs = ids.splice(0, 1000).map((_id) => ({ _id, routing: routing?.(_id) }));
        const reply = await engine.post(`/${encodeURIComponent(index)}/_mget`, { docs });
        for (const { _id, _source: source, _version: version, error } of reply.docs) {
          const found = error ? JSON.stringify({ error }) : textOf({ source, version });
          const acknowledged = textOf(writer.record.get(_id));
          if (found !== acknowledged) wrong.push(`${_id}: found ${found}, acknowledged ${acknowledged}`);
        }
      }
      return wrong;
    },
  });
}
