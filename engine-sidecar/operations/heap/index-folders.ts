import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { inBatches, path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";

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

/** Finds indices in a data directory, which knows them by UUID. The engine is asked about each index once. */
export class IndexFolders {
  readonly #dataDir: string;
  #uuids = new Map<string, string>();

  constructor(dataDir: string) {
    this.#dataDir = dataDir;
  }

  /** By name. An index without a folder is left out. */
  async find(session: Session, names: string[]): Promise<Map<string, string>> {
    const folders = await foldersByUuid(this.#dataDir);
    if (folders.size === 0) return folders;
    // An index that is made anew under an old name has a new UUID, and the old folder goes.
    const uuids = new Map([...this.#uuids].filter(([, uuid]) => folders.has(uuid)));
    for (const batch of inBatches(names.filter((name) => !uuids.has(name)))) {
      const { metadata } = await session.send({
        path: path`/_cluster/state/metadata/${batch}`,
        query: { ignore_unavailable: true, filter_path: "metadata.indices.**.settings.index.uuid" },
        reply,
      });
      for (const [name, { settings }] of Object.entries(metadata.indices)) uuids.set(name, settings.index.uuid);
    }
    this.#uuids = uuids;
    return new Map(
      names.flatMap((name) => {
        const folder = folders.get(uuids.get(name) ?? "");
        return folder ? [[name, folder] as const] : [];
      }),
    );
  }
}
