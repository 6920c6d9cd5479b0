import { spawnSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { cached } from "./cache.ts";
import { run, scratchFolder } from "./processes.ts";
import { PROJECT_ROOT } from "./project.ts";

const RELEASED_COMMIT = "c97ff1a";

/** A shallow clone, or an unpacked archive, has no earlier commit. */
export const hasReleasedCommit =
  spawnSync("git", ["cat-file", "-e", `${RELEASED_COMMIT}^{commit}`], { cwd: PROJECT_ROOT }).status === 0;

/** Compiles the last release with today's packages, and gives the path of its `shardwright` command. */
export async function buildRelease() {
  const packages = join(PROJECT_ROOT, "node_modules");
  // The build links to this checkout's packages, so another checkout can't share it.
  const recipe = [RELEASED_COMMIT, packages, readFileSync(join(packages, "typescript/package.json"), "utf8")];
  const folder = await cached("release", recipe, "Building the last release", async (draft) => {
    const archive = join(scratchFolder("release"), "source.tar");
    await run("git", ["archive", `--output=${archive}`, RELEASED_COMMIT], { cwd: PROJECT_ROOT });
    await run("tar", ["-xf", archive], { cwd: draft });
    symlinkSync(packages, join(draft, "node_modules"));
    await run(process.execPath, ["node_modules/typescript/bin/tsc", "--noCheck"], { cwd: draft });
  });
  return join(folder, "dist/cli/main.js");
}
