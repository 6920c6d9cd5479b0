import { z } from "zod";
import type { EngineInfo } from "../contract/cluster.ts";
import { returningFailure } from "../contract/errors.ts";
import { path } from "./paths.ts";
import { primaryPreference, readPage, wholeSearchQuery, type Reading } from "./search.ts";
import { Session, finishBeforeShutdown, type Host } from "./session.ts";

/** Short, because a view keeps its shard from coming back to a node that it has left. */
export const VIEW_LIFE_SECONDS = 60;
const keep_alive = `${VIEW_LIFE_SECONDS}s`;

const DIALECTS = {
  OpenSearch: {
    route: "_search/point_in_time",
    query: { allow_partial_pit_creation: false },
    closing: (id: string): object => ({ pit_id: [id] }),
  },
  Elasticsearch: { route: "_pit", query: {}, closing: (id: string): object => ({ id }) },
};

const opened = z.union([
  z.object({ pit_id: z.string() }).transform(({ pit_id }) => pit_id),
  z.object({ id: z.string() }).transform(({ id }) => id),
]);

/** One copy of one shard as it was at one moment: the engine's point in time. */
export interface View {
  engine: EngineInfo["engine"];
  id: string;
}

/** On the primary, which is on `node`. */
export async function openView(
  session: Session,
  engine: View["engine"],
  { index, shard, node }: { index: string; shard: number; node: string },
): Promise<View> {
  const { route, query } = DIALECTS[engine];
  const preference = `_shards:${shard}|${await primaryPreference(session, node)}`;
  return {
    engine,
    id: await session.send({
      method: "POST",
      path: `${path`/${index}`}/${route}`,
      query: { ...query, keep_alive, preference },
      reply: opened,
    }),
  };
}

/** Each search also renews the view's life. */
export async function searchView<Reply>(
  session: Session,
  { id }: View,
  body: object,
  reply: z.ZodType<Reply>,
  reading: Reading = {},
): Promise<Reply> {
  const query = { ...(await wholeSearchQuery(session)), ...reading.query };
  return readPage(session, {
    ...reading,
    path: "/_search",
    query,
    body: { track_total_hits: false, ...body, pit: { id, keep_alive } },
    reply,
  });
}

/** In a session of its own, to work after an abort too. A view that can't be closed ends by itself. */
export async function closeView(host: Host, { engine, id }: View): Promise<void> {
  const { route, closing } = DIALECTS[engine];
  const request = { method: "DELETE", path: `/${route}`, body: closing(id), reply: z.object({}) } as const;
  await finishBeforeShutdown(host, new Session(host, AbortSignal.timeout(5000)).send(request).catch(returningFailure));
}
