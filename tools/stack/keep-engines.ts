// Keeps engine clusters up between test runs, which then start in seconds: `npm run engines -- opensearch-3`.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { startTestClusters } from "./engine-cluster.ts";
import { ENGINES, testWorkers, type EngineName } from "./engines.ts";
import { scratchFolder } from "./processes.ts";

const names = process.argv.length > 2 ? process.argv.slice(2) : ["opensearch-3"];
const unknown = names.find((name) => !(name in ENGINES));
if (unknown) throw new Error(`There is no engine "${unknown}". Choose from: ${Object.keys(ENGINES).join(", ")}.`);

const folder = process.env.SHARDWRIGHT_TEST_ENGINES ?? scratchFolder("engines");
for (const name of names as EngineName[]) {
  const { clusters } = await startTestClusters(name, testWorkers(name));
  writeFileSync(join(folder, `${name}.json`), JSON.stringify(clusters), { mode: 0o600 });
  console.log(`${name}: ${clusters.map(({ url }) => url).join(", ")}`);
}
console.log(`In the shell that runs the tests: export SHARDWRIGHT_TEST_ENGINES=${folder}\nCtrl-C stops the engines.`);
