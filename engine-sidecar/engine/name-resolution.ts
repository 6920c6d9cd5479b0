import { z } from "zod";
import { ignoring } from "./failures.ts";
import { inBatches, path } from "./paths.ts";
import type { Session } from "./session.ts";

const resolution = z.object({
  indices: z.array(z.object({ name: z.string(), data_stream: z.string().optional() })),
  aliases: z.array(z.object({ name: z.string(), indices: z.array(z.string()) })),
  data_streams: z.array(z.object({ name: z.string(), backing_indices: z.array(z.string()) })),
});
type Resolution = z.infer<typeof resolution>;

/** Wildcards pass hidden indices over. Elasticsearch answers 404 for a missing name, and OpenSearch with nothing. */
export async function resolve(session: Session, name: string): Promise<Resolution> {
  const found = await session
    .send({ path: path`/_resolve/index/${name}`, query: { expand_wildcards: "open,closed" }, reply: resolution })
    .catch(ignoring("index_not_found_exception"));
  return found ?? { indices: [], aliases: [], data_streams: [] };
}

/** By alias: the indices that it points to. One that does not exist is left out. */
export async function holdersOf(session: Session, aliases: string[]): Promise<Map<string, string[]>> {
  async function resolveAll(names: string[]): Promise<Resolution["aliases"]> {
    const found = await session
      .send({ path: path`/_resolve/index/${names}`, reply: resolution })
      .catch(ignoring("index_not_found_exception"));
    if (found || names.length === 1) return found?.aliases ?? [];
    return (await Promise.all(names.map((name) => resolveAll([name])))).flat();
  }
  const found = await Promise.all(inBatches(aliases).map(resolveAll));
  return new Map(found.flat().map(({ name, indices }) => [name, indices]));
}

export interface DataStream {
  name: string;
  /** Oldest first; the last is the write index. */
  indices: string[];
}

/** The data streams that these existing indices back. */
export async function streamsOf(session: Session, names: string[]): Promise<DataStream[]> {
  const replies = await Promise.all(
    inBatches(names).map((batch) => session.send({ path: path`/_resolve/index/${batch}`, reply: resolution })),
  );
  const streams = new Set(replies.flatMap((reply) => reply.indices).flatMap((index) => index.data_stream ?? []));
  const resolved = await Promise.all([...streams].map((name) => resolve(session, name)));
  return resolved
    .flatMap((reply) => reply.data_streams)
    .map(({ name, backing_indices }) => ({ name, indices: backing_indices }));
}
