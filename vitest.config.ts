import { defineConfig } from "vitest/config";
import { ENGINES, testWorkers, type EngineName } from "./tools/stack/engines.ts";

const ON_ONE_ENGINE = "test/**/*.stack.test.ts";
const ON_EVERY_ENGINE = "test/**/*.engines.test.ts";

function onServers(engine: EngineName, include: string[]) {
  return {
    test: {
      name: engine,
      include,
      globalSetup: "test/fixtures/global-setup.ts",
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
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: [ON_ONE_ENGINE, ON_EVERY_ENGINE],
          isolate: false,
          testTimeout: 60_000,
        },
      },
      onServers("opensearch-3", [ON_ONE_ENGINE, ON_EVERY_ENGINE]),
      onServers("opensearch-2", [ON_EVERY_ENGINE]),
      onServers("elasticsearch-8", [ON_EVERY_ENGINE]),
    ],
  },
});
