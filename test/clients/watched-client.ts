import { buffer } from "node:stream/consumers";
import { setTimeout as delay } from "node:timers/promises";
import { onTestFinished } from "vitest";
import type { StartClient } from "../../tools/stack/clients/client.ts";
import { startFaultProxy } from "../../tools/stack/fault-proxy.ts";
import { waitFor } from "../../tools/stack/wait.ts";
import type { Operator } from "../fixtures/operator.ts";

/** Paces the load, so that two cores have room for the resize too. Nothing waits on it. */
const PACE_MS = 250;
const EVENTS_AT_A_TIME = 2;

/** One request of a client, with the events in it. */
interface Write {
  /** The engine lists the request's tasks with this. */
  id: string;
  events: string[];
  /** The status of each event, once the engine has answered. */
  statuses?: number[];
}

/**
 * A real client that is given events without rest. A proxy notes what it sends and what the engine answers. That adds a
 * header by which to find a request in the engine, and neither holds nor repeats anything.
 */
export async function watchedClient({ cluster }: Operator, title: string, start: StartClient, name: string) {
  const label = title.replaceAll(/\W+/g, "-");
  const given: string[] = [];
  const writes: Write[] = [];
  const proxy = await startFaultProxy(cluster);
  onTestFinished(() => proxy.stop());
  proxy.rule = async (exchange) => {
    const events = exchange.body.match(new RegExp(`${label}:\\d+`, "g"));
    if (!events) return exchange.pass();
    const write: Write = { id: `${name}-${label}-${writes.length}`, events };
    writes.push(write);
    exchange.headers["x-opaque-id"] = write.id;
    const reply = await exchange.forward();
    const body = await buffer(reply);
    const { items } = JSON.parse(body.toString());
    write.statuses = items?.map((item) => Object.values(item)[0].status) ?? events.map(() => reply.statusCode);
    exchange.response.writeHead(reply.statusCode!, reply.headers).end(body);
  };

  const client = await start({ url: proxy.url, credentials: cluster.credentials }, name);
  let running = true;
  let failure: unknown;
  onTestFinished(() => {
    running = false;
    return client.stop();
  });
  const feeding = (async () => {
    while (running) {
      const events = Array.from({ length: EVENTS_AT_A_TIME }, (_, at) => `${label}:${given.length + at}`);
      given.push(...events);
      await Promise.all([client.send(events), delay(PACE_MS)]);
    }
  })().catch((error) => (failure = error));

  const answered = (isMeant = (status: number) => status > 0) =>
    writes.flatMap(({ events, statuses }) => events.filter((_, at) => statuses && isMeant(statuses[at])));
  async function until(what: string, holds: () => unknown) {
    await waitFor(`${title} ${what}`, async () => failure ?? (await holds()), {
      context: () => JSON.stringify(writes.slice(-3)),
    });
    if (failure) throw failure;
  }

  return {
    title,
    label,
    given,
    writes,
    until,
    refused: () => answered((status) => status >= 300),
    reportedFailures: client.reportedFailures,
    /** Resolves once the engine has taken an event that the client is given from now on. */
    writesOn() {
      const next = `${label}:${given.length}`;
      return until("to write", () => answered((status) => status < 300).includes(next));
    },
    /** Gives it no more events, and resolves once it has had an answer for each. */
    async finish() {
      running = false;
      await feeding;
      await until("to send its last events", () => new Set(answered()).size === given.length);
    },
  };
}

export type WatchedClient = Awaited<ReturnType<typeof watchedClient>>;
