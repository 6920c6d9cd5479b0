// Sets the estimate beside the live heap of a real node. docs/heap.md has the method.
// Usage: npm run bench:heap -- [fit | check | savings]... [ENGINE...] [--seed N] [--shapes N] [--keep FOLDER]
import { randomInt } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { startEngineCluster } from "../../stack/engine-cluster.ts";
import { ENGINES, MEASURED_ENGINES, type EngineName } from "../../stack/engines.ts";
import { MEASURED_JVM } from "../../stack/live-heap.ts";
import { buildProject } from "../../stack/project.ts";
import { check } from "./check.ts";
import { fit } from "./fit.ts";
import { warmUp } from "./measured-node.ts";
import { savings } from "./savings.ts";

const PARTS = { fit, check, savings };

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seed: { type: "string", default: String(randomInt(1e6)) },
    shapes: { type: "string", default: "16" },
    keep: { type: "string" },
  },
});
const options = { seed: Number(values.seed), shapes: Number(values.shapes) };
const known = [...Object.keys(PARTS), ...Object.keys(ENGINES)];
const stranger = positionals.find((word) => !known.includes(word));
if (stranger) refuse(`There is no part or engine ${stranger}. Choose from: ${known.join(", ")}`);
if (!Object.values(options).every(Number.isInteger)) refuse("--seed and --shapes take whole numbers");

function chosen(among: object, otherwise: string[]) {
  const named = positionals.filter((word) => Object.hasOwn(among, word));
  return named.length > 0 ? named : otherwise;
}
const parts = chosen(PARTS, ["check", "savings"]);
if (parts.includes("fit") && parts.length > 1)
  refuse("Run fit alone: only a later run reads the prices that it writes");
if (parts.includes("savings")) await buildProject();

console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}, seed ${options.seed}`);
for (const engine of chosen(ENGINES, MEASURED_ENGINES) as EngineName[]) {
  const { cluster, stop } = await startEngineCluster(engine, { size: 1, jvm: MEASURED_JVM });
  try {
    await warmUp(cluster);
    for (const part of parts) {
      console.log(`\n${ENGINES[engine].title}: ${part}\n`);
      const { measured, met } = await PARTS[part](cluster, options);
      if (!met) process.exitCode = 1;
      if (!values.keep) continue;
      mkdirSync(values.keep, { recursive: true });
      writeFileSync(join(values.keep, `${part}-${engine}-${options.seed}.json`), JSON.stringify(measured));
    }
  } finally {
    await stop();
  }
}
