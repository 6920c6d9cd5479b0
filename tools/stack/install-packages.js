// Plain JavaScript with no dependencies: this is the first thing that runs in a fresh clone.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const root = new URL("../../", import.meta.url);

function packagesIn(lockFile) {
  const file = new URL(lockFile, root);
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8")).packages : {};
}

const installed = packagesIn("node_modules/.package-lock.json");
const stale = Object.entries(packagesIn("package-lock.json")).some(
  ([path, wanted]) => path !== "" && !wanted.optional && installed[path]?.version !== wanted.version,
);

if (stale) {
  console.error("Installing the npm packages");
  // Under `npm install --global <git URL>`, this inherits the settings of that install.
  const here = ["--global=false", "--location=project", `--prefix=${fileURLToPath(root)}`];
  const npm = spawnSync("npm", ["ci", "--include=dev", "--ignore-scripts", ...here], { cwd: root, stdio: "inherit" });
  process.exitCode = npm.status ?? 1;
}
