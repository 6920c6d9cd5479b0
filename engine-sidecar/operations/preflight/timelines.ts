import { z } from "zod";
import type { DatedDocument, Timeline } from "../../../definition/target/stragglers.ts";
import type { IndexMetadata } from "../../engine/index-metadata.ts";
import { searchIndices, windowOf } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";

const hit = z.object({ _id: z.string(), fields: z.record(z.string(), z.array(z.unknown())).default({}) });
const page = z.object({ hits: z.object({ hits: z.array(hit) }) });

/** One date field of one index, with how many of its documents have a value there, and how many have none. */
export interface DatedIndex {
  index: IndexMetadata;
  field: string;
  dated: number;
  undated: number;
}

/** Nanoseconds come as a fraction, with more digits than a number holds, so it is cut off as text. */
const millisecondsOf = (value: unknown): number => Number(String(value).replace(/\.\d*$/, ""));

/** Reads up to `depth` each of the earliest documents, of the latest, and of those that lack the field. */
export async function readTimeline(
  session: Session,
  { index, field, dated, undated }: DatedIndex,
  depth: number,
): Promise<Timeline> {
  const size = Math.min(depth, windowOf(index));
  async function read(search: object): Promise<DatedDocument[]> {
    const pages = await searchIndices(
      session,
      [index],
      { size, _source: false, track_total_hits: false, ...search },
      page,
    );
    return pages
      .flatMap(({ hits }) => hits.hits)
      .map(({ _id, fields }) => ({ id: _id, times: (fields[field] ?? []).map(millisecondsOf) }));
  }
  // Doc values are read faster than stored documents, but an index can forbid asking for them.
  const valuesFrom = index.settings["index.max_docvalue_fields_search"] === "0" ? "fields" : "docvalue_fields";
  // A document with several values is sorted by the one that lies farthest out.
  const readEnd = (order: "asc" | "desc"): Promise<DatedDocument[]> =>
    read({
      query: { exists: { field } },
      sort: [{ [field]: order }],
      [valuesFrom]: [{ field, format: "epoch_millis" }],
    });

  const lacking = undated > 0 ? await read({ query: { bool: { must_not: { exists: { field } } } } }) : [];
  const earliest = dated > 0 ? await readEnd("asc") : [];
  const latest = dated > size ? await readEnd("desc") : [];
  const ends = new Map([...earliest, ...latest].map((document) => [document.id, document]));
  const unread = { min: Math.min(...(earliest.at(-1)?.times ?? [])), max: Math.max(...(latest.at(-1)?.times ?? [])) };
  return {
    documents: [...ends.values(), ...lacking],
    unread: ends.size < dated && dated > size ? unread : undefined,
    hasUnreadUndated: undated > size,
  };
}
