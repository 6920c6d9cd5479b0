import { createHash } from "node:crypto";
import { existsSync, mkdirSync, renameSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { scratchFolder } from "./processes.ts";
import { withProgress } from "./progress.ts";

export const IS_ROOT = process.getuid?.() === 0;

function cacheRoot() {
  if (process.env.SHARDWRIGHT_CACHE) return resolve(process.env.SHARDWRIGHT_CACHE);
  // Engines refuse to run as root, and the uid that they get instead can't enter root's home.
  if (IS_ROOT) return "/var/cache/shardwright";
  return join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "shardwright");
}

/** A test asked for something that the global setup had not put into the cache. */
export class NotProvisioned extends Error {}

/**
 * The folder that `build` fills, built once for each `recipe`. It takes its name only when whole, so an interrupted
 * build is never mistaken for a finished one.
 */
export async function cached(name: string, recipe: unknown, job: string, build: (folder: string) => Promise<unknown>) {
  const digest = createHash("sha256").update(JSON.stringify(recipe)).digest("hex").slice(0, 12);
  const folder = join(cacheRoot(), `${name}-${digest}`);
  if (existsSync(folder)) return folder;
  // Tests and hooks have time limits, which a download or a build would break only on a machine with an empty cache.
  if (process.env.VITEST_WORKER_ID !== undefined) {
    throw new NotProvisioned(
      `${name} is not in ${cacheRoot()}, and a test may not fetch or build it. ` +
        "Add it to this tier's needs in tools/stack/provision.ts.",
    );
  }

  mkdirSync(cacheRoot(), { recursive: true, mode: 0o755 });
  const draft = scratchFolder("draft", cacheRoot());
  await withProgress(`${job} (once; kept in ${cacheRoot()})`, () => build(draft));
  if (!existsSync(folder)) renameSync(draft, folder);
  return folder;
}
