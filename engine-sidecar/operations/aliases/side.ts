import { z } from "zod";
import type { Json } from "../../../definition/mapping-tree.ts";
import type { IndexMetadata } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import { aFewAtOnce, scrollShard, searchShard, shardsOf, type ShardAddress } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";

const hit = z.object({
  _id: z.string(),
  _routing: z.string().optional(),
  /** The names of the queries that found it. */
  matched_queries: z.array(z.string()).default([]),
  sort: z.array(z.unknown()).optional(),
});
export type Hit = z.infer<typeof hit>;

export const hitPage = z.object({ hits: z.object({ hits: z.array(hit) }) });

/** One shard of an index, or of a view of it. */
export interface Shard {
  index: string;
  number: number;
  /** The most hits that one search may ask for. */
  pageSize: number;
  /** The documents that are to be compared. Absent: all. */
  scope?: Json;
  search: <Reply>(body: object, reply: z.ZodType<Reply>) => Promise<Reply>;
  /** Every hit of the query, without its content. */
  pages: (query: Json) => AsyncIterable<Hit[]>;
}

export function searchableShard(session: Session, address: ShardAddress): Shard {
  return {
    index: address.index,
    number: address.shard,
    pageSize: address.pageSize,
    search: (body, reply) => searchShard(session, address, body, reply),
    async *pages(query) {
      const scrolling = { reply: hitPage, countOf: ({ hits }: { hits: Hit[] }) => hits.length };
      for await (const { hits } of scrollShard(session, address, { query, _source: false }, scrolling)) yield hits.hits;
    },
  };
}

export function primaryShards(session: Session, index: IndexMetadata): Shard[] {
  return shardsOf(index).map((address) => searchableShard(session, address));
}

/** The engine's answers to which shards a routing leads to, by index and routing. They hold as long as the index does. */
export type Routes = Map<string, number[]>;

const routedShards = z.object({ shards: z.array(z.array(z.object({ shard: z.number() }))) });

/** The sources or the target, as an alias searches them. */
export class Side {
  readonly #session: Session;
  readonly #shards: Shard[];
  readonly #routes: Routes;

  constructor(session: Session, shards: Shard[], routes: Routes = new Map()) {
    this.#session = session;
    this.#shards = shards;
    this.#routes = routes;
  }

  /** The shards that a search with this routing reads. */
  async reachedBy(routing: string | undefined): Promise<Shard[]> {
    if (routing === undefined) return this.#shards;
    const indices = [...new Set(this.#shards.map(({ index }) => index))];
    const reached = await aFewAtOnce(indices, async (index) => {
      const numbers = await this.#route(index, routing);
      return this.#shards.filter((shard) => shard.index === index && numbers.includes(shard.number));
    });
    return reached.flat();
  }

  async #route(index: string, routing: string): Promise<number[]> {
    const key = `${index} ${routing}`;
    const known = this.#routes.get(key);
    if (known) return known;
    const request = { path: path`/${index}/_search_shards`, query: { routing }, reply: routedShards };
    const numbers = (await this.#session.send(request)).shards.flat().map(({ shard }) => shard);
    this.#routes.set(key, numbers);
    return numbers;
  }
}
