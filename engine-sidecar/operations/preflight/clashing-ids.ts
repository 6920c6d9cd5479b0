import { z } from "zod";
import type { ReplyOf } from "../../contract/operations.ts";
import type { IndexMetadata } from "../../engine/index-metadata.ts";
import { searchIndices, windowOf } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";

const found = z.object({ hits: z.object({ hits: z.array(z.object({ _id: z.string(), _index: z.string() })) }) });

const roomIn = (indices: readonly IndexMetadata[]): number => Math.min(...indices.map(windowOf));

/** With room for more hits than ids, a clash always shows among them. */
export const idsPerLookup = (indices: readonly IndexMetadata[]): number => Math.max(1, roomIn(indices) - 1);

/** One of these ids that two documents of the indices have. `shards` narrows the search to these numbers. */
export async function clashAmong(
  session: Session,
  indices: IndexMetadata[],
  ids: string[],
  shards?: number[],
): Promise<ReplyOf<"screenDocuments">["clash"]> {
  const count = idsPerLookup(indices);
  for (let first = 0; first < ids.length; first += count) {
    const body = { size: roomIn(indices), query: { ids: { values: ids.slice(first, first + count) } }, _source: false };
    const pages = await searchIndices(session, indices, body, found, shards);
    const seen = new Map<string, string>();
    for (const { _id, _index } of pages.flatMap(({ hits }) => hits.hits)) {
      const other = seen.get(_id);
      if (other !== undefined) return { id: _id, indices: [...new Set([other, _index])].sort() };
      seen.set(_id, _index);
    }
  }
  return undefined;
}
