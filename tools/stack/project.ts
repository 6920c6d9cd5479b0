import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { run } from "./processes.ts";

export const PROJECT_ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** The compiled `shardwright` command, which is what the tests start. */
export const COMMAND = join(PROJECT_ROOT, "dist/cli/main.js");

/** Types are checked by `npm run check`, so this only emits. */
export function buildProject() {
  return run(process.execPath, ["node_modules/typescript/bin/tsc", "--noCheck"], { cwd: PROJECT_ROOT });
}
