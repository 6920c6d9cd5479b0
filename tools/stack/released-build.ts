import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { cached } from "./cache.ts";
import { run, scratchFolder } from "./processes.ts";
import { PROJECT_ROOT } from "./project.ts";
import { RELEASES, type Release } from "./releases.ts";

const PACKAGES = join(PROJECT_ROOT, "node_modules");

/** A shallow clone, or an unpacked archive, has no earlier commit. */
export function canBuild({ commit }: Release) {
  return spawnSync("git", ["cat-file", "-e", `${commit}^{commit}`], { cwd: PROJECT_ROOT }).status === 0;
}

/** The release's files with its compiled command, and no packages. Every checkout shares it. */
function compile({ commit }: Release) {
  const recipe = [commit, readFileSync(join(PACKAGES, "typescript/package.json"), "utf8")];
  return cached("release", recipe, `Building the release ${commit}`, async (draft) => {
    const archive = join(scratchFolder("release"), "source.tar");
    await run("git", ["archive", `--output=${archive}`, commit], { cwd: PROJECT_ROOT });
    await run("tar", ["-xf", archive], { cwd: draft });
    symlinkSync(PACKAGES, join(draft, "node_modules"));
    await run(process.execPath, ["node_modules/typescript/bin/tsc", "--noCheck"], { cwd: draft });
    rmSync(join(draft, "node_modules"));
  });
}

/** Fills the cache, which a test may not do. */
export async function buildReleases() {
  for (const release of RELEASES.filter(canBuild)) await compile(release);
}

/** A copy of the release that runs with today's packages: its folder, and the path of its `shardwright` command. */
export async function installRelease(release: Release) {
  const built = await compile(release);
  const root = scratchFolder("release");
  for (const part of ["package.json", "dist", "charts", "docs"])
    cpSync(join(built, part), join(root, part), { recursive: true });
  symlinkSync(PACKAGES, join(root, "node_modules"));
  return { root, command: join(root, "dist/cli/main.js") };
}
