// Runs the tests on each engine that `npm test` leaves out, one after the other: two cores have room for no more.
import { spawnSync } from "node:child_process";
import { ENGINES } from "./engines.ts";

for (const [name, { tier }] of Object.entries(ENGINES)) {
  if (tier === "everything") continue;
  const args = ["node_modules/vitest/vitest.mjs", "run", `--project=${name}`, ...process.argv.slice(2)];
  if (spawnSync(process.execPath, args, { stdio: "inherit" }).status !== 0) process.exitCode = 1;
}
