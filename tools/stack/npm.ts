import { copyFileSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { cached } from "./cache.ts";
import { run, scratchFolder } from "./processes.ts";
import { PROJECT_ROOT } from "./project.ts";

/** The user's own npm settings stay. Those of the `npm test` or git hook that runs this go. */
export const NPM_ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_(package|lifecycle|config_local)|GIT_(DIR|INDEX|WORK))/.test(name),
    ),
  ),
  PATH: (process.env.PATH ?? "")
    .split(delimiter)
    .filter((folder) => !folder.includes("node_modules"))
    .join(delimiter),
  npm_config_audit: "false",
  npm_config_fund: "false",
};

/** An npm cache with every package of the lock file, from which the project can be installed offline. */
export function npmCache() {
  const lock = readFileSync(join(PROJECT_ROOT, "package-lock.json"), "utf8");
  return cached("npm", lock, "Fetching the npm packages", (draft) => {
    const cwd = scratchFolder("packages");
    for (const file of ["package.json", "package-lock.json"]) copyFileSync(join(PROJECT_ROOT, file), join(cwd, file));
    return run("npm", ["ci", "--include=dev", "--ignore-scripts", `--cache=${draft}`], { cwd, env: NPM_ENV });
  });
}
