import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import type { SegmentCounts } from "../contract/heap.ts";
import { UnreadableFile } from "./metadata-file.ts";
import { readContents } from "./segment-contents.ts";
import { readSegmentInfo, type SegmentInfo } from "./segment-info.ts";
import { SweptCache } from "./swept-cache.ts";

export interface SegmentOnDisk {
  folder: string;
  name: string;
  /** The suffix of its newest field infos, if an update to doc values, such as a soft delete, has rewritten them. */
  updatedFieldInfos?: string;
  /** When the engine opened its shard, in epoch milliseconds. */
  shardOpenedAt: number;
}

/** Why something on disk is unknown, in words that hold nothing of a file's content. */
export interface Unknown {
  unknown: string;
}

/** For `.catch()`: trouble with a file becomes a value. Anything else is a bug, and is thrown. */
function asUnknown(error: unknown): Unknown {
  if (error instanceof UnreadableFile) return { unknown: error.message };
  if (error instanceof Error && "syscall" in error && "code" in error)
    return { unknown: error.code === "ENOENT" ? "a file is missing" : `a file can't be read (${String(error.code)})` };
  throw error;
}

/** The engine writes a shard's state file whenever it opens the shard. Without one, every segment counts as older. */
async function whenOpened(folder: string): Promise<number> {
  const states = join(folder, "../_state");
  const files = await readdir(states).catch(asUnknown);
  if ("unknown" in files) return Infinity;
  const name = files.find((file) => /^state-\d+\.st$/.test(file));
  if (name === undefined) return Infinity;
  const found = await stat(join(states, name)).catch(asUnknown);
  return "unknown" in found ? Infinity : found.mtimeMs;
}

/** The finished segments in a shard's folder, committed or not. Some may be merged away, and kept for a commit. */
export async function listSegments(folder: string): Promise<SegmentOnDisk[] | Unknown> {
  const [files, shardOpenedAt] = await Promise.all([readdir(folder).catch(asUnknown), whenOpened(folder)]);
  if ("unknown" in files) return files;
  const generations = new Map<string, number>();
  for (const file of files) {
    const [, name, generation] = /^(_[0-9a-z]+)_([0-9a-z]+)\.fnm$/.exec(file) ?? [];
    if (name && generation) generations.set(name, Math.max(generations.get(name) ?? 0, parseInt(generation, 36)));
  }
  return files
    .flatMap((file) => /^_[0-9a-z]+(?=\.si$)/.exec(file) ?? [])
    .map((name) => {
      const generation = generations.get(name);
      const updatedFieldInfos = generation ? `_${generation.toString(36)}.fnm` : undefined;
      return { folder, name, updatedFieldInfos, shardOpenedAt };
    });
}

/** Reads segments' metadata, each once. It opens files read-only, one at a time for each segment, and keeps none open. */
export class SegmentReader {
  readonly #infos = new SweptCache<SegmentInfo>();
  readonly #contents = new SweptCache<SegmentCounts>();

  read(segment: SegmentOnDisk): Promise<SegmentCounts | Unknown> {
    return this.#read(segment).catch(asUnknown);
  }

  /** `since` is a time from `performance.now()`. */
  forgetUnused(since: number): void {
    this.#infos.forgetUnused(since);
    this.#contents.forgetUnused(since);
  }

  async #read({ folder, name, updatedFieldInfos, shardOpenedAt }: SegmentOnDisk): Promise<SegmentCounts> {
    const stem = join(folder, name);
    // A recovery can put another segment under the same name, but not in the same file.
    const { ino, size, ctimeMs } = await stat(`${stem}.si`);
    const info = await this.#infos.get(`${stem}:${ino}:${size}:${ctimeMs}`, () => readSegmentInfo(`${stem}.si`));
    const contents = await this.#contents.get(`${info.id}${updatedFieldInfos ?? ""}`, () =>
      readContents(stem, info, updatedFieldInfos),
    );
    return info.writtenAt < shardOpenedAt
      ? { ...contents, reopenedSegments: 1, reopenedDescriptionBytes: contents.descriptionBytes }
      : contents;
  }
}
