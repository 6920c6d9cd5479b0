import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { SLOW_FILES, SlowFilesFirst } from "./test/fixtures/slow-files.ts";
import { ENGINES, testWorkers, type EngineName } from "./tools/stack/engines.ts";

const ON_ONE_ENGINE = "test/**/*.stack.test.ts";
const ON_EVERY_ENGINE = "test/**/*.engines.test.ts";
const WITH_REAL_CLIENTS = "test/**/*.clients.test.ts";
const MAIN_PATH = [
  "resize/main-path",
  "online/methods",
  "online/whole-documents",
  "cluster/status",
  "server/roles",
  "audit/audit",
].map((name) => `test/**/${name}.engines.test.ts`);
const TIERS = { everything: [ON_ONE_ENGINE, ON_EVERY_ENGINE], engines: [ON_EVERY_ENGINE], "main path": MAIN_PATH };

/** `npm test` and `npm run test:slow` share the files of one engine between them. `npm run test:clients` has its own. */
function filesOf(engine: EngineName) {
  const all = TIERS[ENGINES[engine].tier];
  if (process.env.SHARDWRIGHT_FILES === "quick") return { include: all, exclude: SLOW_FILES };
  if (process.env.SHARDWRIGHT_FILES === "slow") return { include: SLOW_FILES };
  if (process.env.SHARDWRIGHT_FILES === "clients") return { include: [WITH_REAL_CLIENTS] };
  return { include: all };
}

function onServers(engine: EngineName) {
  return {
    test: {
      name: engine,
      ...filesOf(engine),
      globalSetup: "test/fixtures/global-setup.ts",
      // A worker keeps its loaded modules from file to file, which saves a second or more on each.
      isolate: false,
      setupFiles: "test/fixtures/after-each-file.ts",
      // Each worker has a cluster of its own.
      maxWorkers: testWorkers(engine),
      sequence: { groupOrder: 1 + Object.keys(ENGINES).indexOf(engine) },
      testTimeout: 180_000,
      hookTimeout: 180_000,
    },
  };
}

export default defineConfig({
  test: {
    sequence: { sequencer: SlowFilesFirst },
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: [ON_ONE_ENGINE, ON_EVERY_ENGINE, WITH_REAL_CLIENTS],
          isolate: false,
          // By default one core stays free, which is half of a small machine.
          maxWorkers: availableParallelism(),
          testTimeout: 60_000,
        },
      },
      ...(Object.keys(ENGINES) as EngineName[]).map(onServers),
    ],
  },
});
