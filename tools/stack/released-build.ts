import { spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { run, scratchFolder } from "./processes.ts";
import { PROJECT_ROOT } from "./project.ts";

const RELEASED_COMMIT = "c97ff1a";

/** A shallow clone, or an unpacked archive, has no earlier commit. */
export const hasReleasedCommit =
  spawnSync("git", ["cat-file", "-e", `${RELEASED_COMMIT}^{commit}`], { cwd: PROJECT_ROOT }).status === 0;

/** Compiles the last release with today's packages, and gives the path of its `shardwright` command. */
export async function buildRelease() {
  const folder = scratchFolder("release");
  const archive = join(folder, "source.tar");
  await run("git", ["archive", `--output=${archive}`, RELEASED_COMMIT], { cwd: PROJECT_ROOT });
  await run("tar", ["-xf", archive], { cwd: folder });
  symlinkSync(join(PROJECT_ROOT, "node_modules"), join(folder, "node_modules"));
  await run(process.execPath, ["node_modules/typescript/bin/tsc", "--noCheck"], { cwd: folder });
  return join(folder, "dist/cli/main.js");
}
