import { createReadStream, readFileSync, realpathSync, statSync } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { systemCause } from "../system-cause.ts";
import { withCommas } from "./budget.ts";
import { BadInput } from "./mistakes.ts";

const LARGEST_BYTES = 10 * 1024 * 1024;
const LARGEST_TOTAL_BYTES = 20 * 1024 * 1024;
const MOST_FILES = 15_000;
const STANDARD_INPUT = "-";

export interface Source {
  file: string;
  bytes: Buffer;
}

/** Words a failure of the system as a mistake in the file. */
function refuseUnreadable(file: string, error: unknown): never {
  if (error instanceof BadInput) throw error;
  throw new BadInput({ file, cause: `can't be read: ${systemCause(error)}` });
}

/** Counts as it reads, since a pipe has no size to ask for and may never end. */
async function readWithinLimit(file: string, stream: Readable): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > LARGEST_BYTES) throw new BadInput({ file, cause: "is larger than 10 MB" });
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** An ordinary file is read in one call, since a stream for each of thousands of files would take seconds. */
async function readBytes(file: string): Promise<Buffer> {
  const stats = statSync(file);
  const isSmallFile = stats.isFile() && stats.size > 0 && stats.size <= LARGEST_BYTES;
  return isSmallFile ? readFileSync(file) : await readWithinLimit(file, createReadStream(file));
}

/** The same for every name of a file. A pipe may have no real path. */
function identityOf(name: string): string {
  try {
    return realpathSync.native(name);
  } catch {
    return name;
  }
}

/** As in kubectl, a folder stands for its YAML and JSON files, without its subfolders. */
async function filesAt(path: string): Promise<string[]> {
  if (path === STANDARD_INPUT || !(await stat(path)).isDirectory()) return [path];
  const names = (await readdir(path, { withFileTypes: true }))
    .filter((entry) => !entry.isDirectory() && /^[^.].*\.(ya?ml|json)$/i.test(entry.name))
    .map((entry) => entry.name);
  if (names.length === 0) throw new BadInput({ file: path, cause: "holds no .yaml, .yml or .json file" });
  return names.sort().map((name) => join(path, name));
}

/** What the `-f` flags name. A file that is named twice is read once. */
export async function readSources(paths: string[], input: Readable): Promise<Source[]> {
  const sources = new Map<string, Source>();
  let totalBytes = 0;
  for (const path of paths) {
    const names = await filesAt(path).catch((error: unknown) => refuseUnreadable(path, error));
    for (const name of names) {
      const isInput = name === STANDARD_INPUT;
      const identity = isInput ? name : identityOf(name);
      if (sources.has(identity)) continue;
      const file = isInput ? "standard input" : name;
      if (sources.size >= MOST_FILES)
        throw new BadInput({ file, cause: `is one more than the limit of ${withCommas(MOST_FILES)} files` });
      const reading = isInput ? readWithinLimit(file, input) : readBytes(name);
      const bytes = await reading.catch((error: unknown) => refuseUnreadable(file, error));
      totalBytes += bytes.length;
      if (totalBytes > LARGEST_TOTAL_BYTES) throw new BadInput({ file, cause: "takes the files past 20 MB in all" });
      sources.set(identity, { file, bytes });
    }
  }
  return [...sources.values()];
}
