import { spawnSync } from "node:child_process";
import { PROJECT_ROOT } from "./project.ts";

/** Another seed for each commit, so that over time a slice covers everything. It is printed, to replay a failure. */
export function commitSeed(what: string) {
  const commit = spawnSync("git", ["rev-parse", "HEAD"], { cwd: PROJECT_ROOT, encoding: "utf8" }).stdout ?? "";
  const seed = Number(process.env.SHARDWRIGHT_SEED ?? (parseInt(commit.slice(0, 7), 16) || 1));
  process.stdout.write(`${what}: SHARDWRIGHT_SEED=${seed}\n`);
  return seed;
}
