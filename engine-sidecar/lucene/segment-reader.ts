import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import type { SegmentContents } from "../contract/heap.ts";
import { NOT_INDEXED, readFieldInfos } from "./field-infos.ts";
import { UnreadableFile } from "./metadata-file.ts";
import { locateFiles, readSegmentInfo, type SegmentInfo } from "./segment-info.ts";
import { SweptCache } from "./swept-cache.ts";
import { readTermBytes } from "./term-bounds.ts";

export interface SegmentOnDisk {
  folder: string;
  name: string;
  /** The suffix of its newest field infos, if an update to doc values, such as a soft delete, has rewritten them. */
  updatedFieldInfos?: string;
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

/** The finished segments in a shard's folder, committed or not. Some may be merged away, and kept for a commit. */
export async function listSegments(folder: string): Promise<SegmentOnDisk[] | Unknown> {
  const files = await readdir(folder).catch(asUnknown);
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
      return { folder, name, updatedFieldInfos: generation ? `_${generation.toString(36)}.fnm` : undefined };
    });
}

async function readContents(stem: string, info: SegmentInfo, updatedFieldInfos?: string): Promise<SegmentContents> {
  const places = await locateFiles(stem, info);
  const place = updatedFieldInfos ? { path: `${stem}${updatedFieldInfos}` } : places.get(".fnm");
  if (!place) throw new UnreadableFile("a segment has no field infos");
  const infos = await readFieldInfos(place, info.id);
  const indexedFields = [...infos.indexOptions.values()].filter((options) => options !== NOT_INDEXED).length;
  const termFiles = [...places].filter(([suffix]) => suffix.endsWith(".tmd"));
  if (termFiles.length === 0 && indexedFields > 0) throw new UnreadableFile("a segment's terms have an unknown format");
  let termBytes = 0;
  for (const [, termFile] of termFiles) termBytes += await readTermBytes(termFile, info.id, infos);
  const fields = infos.indexOptions.size;
  const { docValueFields, nameBytes } = infos;
  return { fields, indexedFields, docValueFields, updatedFields: updatedFieldInfos ? fields : 0, nameBytes, termBytes };
}

/** Reads segments' metadata, each once. It opens files read-only, one at a time for each segment, and keeps none open. */
export class SegmentReader {
  readonly #infos = new SweptCache<SegmentInfo>();
  readonly #contents = new SweptCache<SegmentContents>();

  read(segment: SegmentOnDisk): Promise<SegmentContents | Unknown> {
    return this.#read(segment).catch(asUnknown);
  }

  /** `since` is a time from `performance.now()`. */
  forgetUnused(since: number): void {
    this.#infos.forgetUnused(since);
    this.#contents.forgetUnused(since);
  }

  async #read({ folder, name, updatedFieldInfos }: SegmentOnDisk): Promise<SegmentContents> {
    const stem = join(folder, name);
    // A recovery can put another segment under the same name, but not in the same file.
    const { ino, size, ctimeMs } = await stat(`${stem}.si`);
    const info = await this.#infos.get(`${stem}:${ino}:${size}:${ctimeMs}`, () => readSegmentInfo(`${stem}.si`));
    return this.#contents.get(`${info.id}${updatedFieldInfos ?? ""}`, () =>
      readContents(stem, info, updatedFieldInfos),
    );
  }
}
