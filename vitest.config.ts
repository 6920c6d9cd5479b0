import { defineConfig } from "vitest/config";

const ON_ONE_ENGINE = "test/**/*.stack.test.ts";
const ON_EVERY_ENGINE = "test/**/*.engines.test.ts";

function onServers(engine: string, include: string[]) {
  return {
    test: {
      name: engine,
      include,
      globalSetup: "test/fixtures/global-setup.ts",
      // The files share one cluster, and some change its settings.
      fileParallelism: false,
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
