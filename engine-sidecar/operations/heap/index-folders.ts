import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { inBatches, path } from "../../engine/paths.ts";
import type { Host, Session } from "../../engine/session.ts";

/** Elasticsearch 8, and then OpenSearch. */
const LAYOUTS = ["indices", "nodes/0/indices"];

const index = z.object({ settings: z.object({ index: z.object({ uuid: z.string() }) }) });
const reply = z.object({ metadata: z.object({ indices: z.record(z.string(), index) }).default({ indices: {} }) });

async function foldersByUuid(dataDir: string): Promise<Map<string, string>> {
  const folders = new Map<string, string>();
  for (const layout of LAYOUTS) {
    const uuids = await readdir(join(dataDir, layout)).catch(() => []);
    for (const uuid of uuids) folders.set(uuid, join(dataDir, layout, uuid));
  }
  return folders;
}

export type DataDirectory = NonNullable<Host["data"]>;

/** By name, without those that have no folder. A data directory knows indices by UUID, for which the engine is asked once. */
export async function findIndexFolders(
  session: Session,
  { folder, uuids }: DataDirectory,
  names: string[],
): Promise<Map<string, string>> {
  const folders = await foldersByUuid(folder);
  if (folders.size === 0) return folders;
  // An index that is made anew under an old name has a new UUID, and the old folder goes.
  for (const [name, uuid] of uuids) if (!folders.has(uuid)) uuids.delete(name);
  for (const batch of inBatches(names.filter((name) => !uuids.has(name)))) {
    const { metadata } = await session.send({
      path: path`/_cluster/state/metadata/${batch}`,
      query: { ignore_unavailable: true, filter_path: "metadata.indices.**.settings.index.uuid" },
      reply,
    });
    for (const [name, { settings }] of Object.entries(metadata.indices)) uuids.set(name, settings.index.uuid);
  }
  return new Map(
    names.flatMap((name) => {
      const found = folders.get(uuids.get(name) ?? "");
      return found ? [[name, found] as const] : [];
    }),
  );
}
