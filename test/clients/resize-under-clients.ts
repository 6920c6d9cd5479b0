import { expect } from "vitest";
import { isFinal } from "../../crds/shrink-status.ts";
import type { StartClient } from "../../tools/stack/clients/client.ts";
import { condition } from "../../tools/stack/resources.ts";
import { liveIndex } from "../core/resize/online/live-index.ts";
import { blocksWrites, changesSettingsOf } from "../core/resize/scenario/calls.ts";
import { withhold } from "../core/resize/scenario/intercept.ts";
import { addRepository } from "../core/resize/scenario/snapshots.ts";
import type { Operator } from "../fixtures/operator.ts";
import { watchedClient, type WatchedClient } from "./watched-client.ts";

/** The test itself holds the switch up, for as long as a busy machine needs to get every client's write there. */
const MAX_PAUSE = "30s";

/** Whether the engine is keeping a write of this client at a shard of `index`. */
async function waitsAt({ engine }: Operator, index: string, client: WatchedClient) {
  const { tasks } = await engine.get("/_tasks?actions=indices:data/write/bulk*&detailed&group_by=none");
  const ids = tasks
    .filter(({ description }) => description.includes(`[${index}]`))
    .map(({ headers }) => headers["X-Opaque-Id"]);
  return client.writes.some(({ id, statuses }) => !statuses && ids.includes(id));
}

async function eventsIn({ engine }: Operator, name: string, { label }: WatchedClient): Promise<string[]> {
  await engine.post(`/${name}/_refresh`);
  const query = { prefix: { message: `${label}:` } };
  const { hits } = await engine.post(`/${name}/_search`, { size: 10_000, query });
  return hits.hits.map(({ _source }) => _source.message);
}

/**
 * Resizes an index while real clients and the seeded writer write through its alias. The switch is held up just after the
 * source is blocked, until a write of each client waits at the target or has been refused.
 */
export async function resizeUnderClients(
  operator: Operator,
  starts: Record<string, StartClient>,
  { writes, ...spec }: { writes: "Wait" | "Refuse"; method: string; shards: number },
) {
  const resize = await liveIndex(
    operator,
    { mappings: { properties: { message: { type: "keyword" } } } },
    { pace: 10 },
  );
  await addRepository(operator, resize.prefix);
  const clients: WatchedClient[] = [];
  for (const [title, start] of Object.entries(starts))
    clients.push(await watchedClient(operator, title, start, resize.alias));
  const each = <Result>(work: (client: WatchedClient) => Promise<Result>) => Promise.all(clients.map(work));
  await each((client) => client.writesOn());

  const blocking = withhold(operator, (call) => changesSettingsOf(resize.index, call) && blocksWrites(call));
  await resize.start({ ...spec, verify: "Full", online: { repository: resize.prefix, writes, maxPause: MAX_PAUSE } });
  const ending = resize.until("the request to end", ({ status }) => isFinal(status.phase), 150_000);
  const block = await Promise.race([blocking, ending]);
  if (block.status) throw new Error(`The request ended before the switch: ${condition(block).message}`);
  const reply = await block.forward();
  const { target } = resize.latest().status.plan;
  const isHeldUp = (client) => client.refused().length > 0 || waitsAt(operator, target, client);
  await each((client) => client.until("to meet the switch", () => isHeldUp(client)));
  const waiting = clients.filter((client) => client.writes.some(({ statuses }) => !statuses));
  reply.pipe(block.response.writeHead(reply.statusCode, reply.headers));

  await ending;
  await each((client) => client.writesOn());
  await each((client) => client.finish());
  const outcomes = await each(async (client) => ({
    title: client.title,
    given: client.given.toSorted(),
    sent: client.writes.flatMap(({ events }) => events).toSorted(),
    refused: client.refused().toSorted(),
    found: (await eventsIn(operator, resize.alias, client)).toSorted(),
    reportedFailures: client.reportedFailures(),
    hasWaited: waiting.includes(client),
  }));
  const result = await resize.end("Succeeded", { extra: outcomes.flatMap(({ found }) => found).length });
  expect(result.target.settings["index.number_of_shards"]).toBe(String(spec.shards));
  return { outcomes, seededWriter: resize.writer };
}

export function expectNothingRefusedOrLost({ outcomes, seededWriter }: Awaited<ReturnType<typeof resizeUnderClients>>) {
  for (const { title, given, sent, refused, found, reportedFailures, hasWaited } of outcomes) {
    expect(refused, `no event of ${title} was refused`).toEqual([]);
    expect(hasWaited, `a write of ${title} waited at the switch`).toBe(true);
    expect(sent, `${title} sent each event once`).toEqual(given);
    expect(found, `each event of ${title} is there once`).toEqual(given);
    expect(reportedFailures, `${title} reported no failure`).toBe(0);
  }
  expect(seededWriter.refusals, "the seeded writer was never refused").toBe(0);
}
