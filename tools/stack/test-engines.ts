// Runs the tests on each engine but OpenSearch 3. Each engine keeps about one core busy.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { createInterface } from "node:readline";
import { ENGINES, hasMemoryToSpare, type EngineName } from "./engines.ts";
import { buildProject } from "./project.ts";
import { provision } from "./provision.ts";

const SIDE_BY_SIDE = hasMemoryToSpare ? Math.min(availableParallelism(), 3) : 1;

const enginesIn = (tier: string) =>
  (Object.keys(ENGINES) as EngineName[]).filter((name) => ENGINES[name].tier === tier);

/** The longest runs come first, so that the short ones fill the time beside them. */
const waiting = [...enginesIn("engines"), ...enginesIn("main path")];
const failed: EngineName[] = [];

async function testOn(name: EngineName) {
  const args = ["node_modules/vitest/vitest.mjs", "run", `--project=${name}`, ...process.argv.slice(2)];
  const vitest = spawn(process.execPath, args, {
    env: { ...process.env, SHARDWRIGHT_BUILT: "1" },
    stdio: ["ignore", "pipe", "pipe"],
  });
  for (const input of [vitest.stdout, vitest.stderr])
    createInterface({ input }).on("line", (line) => console.log(`[${name}] ${line}`));
  const [code] = await once(vitest, "close");
  if (code !== 0) failed.push(name);
}

async function testUntilNoneIsLeft() {
  while (waiting.length > 0) await testOn(waiting.shift()!);
}

// The runs share the cache and dist/, so these are filled before the first one starts.
for (const name of waiting) await provision(name);
await buildProject();
await Promise.all(Array.from({ length: SIDE_BY_SIDE }, testUntilNoneIsLeft));

if (failed.length > 0) {
  console.error(`The tests failed on ${failed.join(", ")}.`);
  process.exitCode = 1;
}
