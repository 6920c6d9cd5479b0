import { isPermanent, returningFailure } from "../../../engine-sidecar/contract/errors.ts";
import type { Engine } from "../../../engine-sidecar/contract/operations.ts";
import { PAGE_SIZE, type ListedIndex, type MappingSummary } from "../../../engine-sidecar/contract/policy.ts";

/** By index UUID. Without a summary, the engine refused to show that version. */
export type KnownMappings = Map<string, { version: number; summary?: MappingSummary }>;

/** A page holds indices whose field limits add up to this, which bounds the sidecar's memory. */
const PAGE_FIELDS = 50_000;

function pagesOf(indices: ListedIndex[], known: KnownMappings): ListedIndex[][] {
  const pages: ListedIndex[][] = [];
  let room = 0;
  for (const index of indices) {
    const limit = Number(index.settings["index.mapping.total_fields.limit"] ?? 1000);
    const fields = Math.max(limit, known.get(index.uuid)?.summary?.fields ?? 0, PAGE_FIELDS / PAGE_SIZE);
    if (fields > room) {
      pages.push([]);
      room = PAGE_FIELDS;
    }
    pages.at(-1)?.push(index);
    room -= fields;
  }
  return pages;
}

async function readPage(engine: Engine, page: ListedIndex[], known: KnownMappings): Promise<void> {
  const reply = await engine.call("summarizeMappings", { names: page.map(({ name }) => name) }).catch(returningFailure);
  if (reply instanceof Error) {
    if (!isPermanent(reply.code)) throw reply;
    // One index that the engine guards must not hide the others.
    if (page.length > 1) {
      for (const index of page) await readPage(engine, [index], known);
      return;
    }
  }
  const summaries = new Map(reply instanceof Error ? [] : reply.map(({ uuid, mapping }) => [uuid, mapping]));
  for (const { uuid, mappingVersion } of page)
    known.set(uuid, { version: mappingVersion, summary: summaries.get(uuid) });
}

/** Reads the mappings whose version has changed, and forgets those of deleted indices. */
export async function refreshMappings(engine: Engine, indices: ListedIndex[], known: KnownMappings): Promise<void> {
  const stale = indices.filter(({ uuid, mappingVersion }) => known.get(uuid)?.version !== mappingVersion);
  for (const page of pagesOf(stale, known)) await readPage(engine, page, known);
  if (known.size === indices.length) return;
  const present = new Set(indices.map(({ uuid }) => uuid));
  for (const uuid of known.keys()) if (!present.has(uuid)) known.delete(uuid);
}
