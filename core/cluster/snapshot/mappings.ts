import { isPermanent, returningFailure } from "../../../engine-sidecar/contract/errors.ts";
import type { Engine } from "../../../engine-sidecar/contract/operations.ts";
import { PAGE_SIZE, type ListedIndex, type MappingSummary } from "../../../engine-sidecar/contract/policy.ts";
import { inPages } from "./pages.ts";

/** By index UUID. Without a summary, the engine refused to show that version. */
export type KnownMappings = Map<string, { version: number; summary?: MappingSummary }>;

/** Before a mapping is read, its limit is the best guess at its size. */
function likelyFields({ settings, uuid }: ListedIndex, known: KnownMappings): number {
  return Math.max(Number(settings["index.mapping.total_fields.limit"] ?? 1000), known.get(uuid)?.summary?.fields ?? 0);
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
  for (const page of inPages(stale, PAGE_SIZE, (index) => likelyFields(index, known)))
    await readPage(engine, page, known);
  if (known.size === indices.length) return;
  const present = new Set(indices.map(({ uuid }) => uuid));
  for (const uuid of known.keys()) if (!present.has(uuid)) known.delete(uuid);
}
