/** The engines under test, newest OpenSearch first. */
export const ENGINES = {
  "opensearch-3": { title: "OpenSearch 3.9.0", flavor: "OpenSearch", version: "3.9.0", java: { oldest: 21 } },
  // 2.x needs the Security Manager, which Java 24 removed.
  "opensearch-2": {
    title: "OpenSearch 2.19.6",
    flavor: "OpenSearch",
    version: "2.19.6",
    java: { oldest: 17, newest: 23 },
  },
  "elasticsearch-8": {
    title: "Elasticsearch 8.19.4",
    flavor: "Elasticsearch",
    version: "8.19.4",
    java: { oldest: 17 },
  },
} as const;

export type EngineName = keyof typeof ENGINES;

/** How many test files run side by side. Only the engine that runs every scenario repays the start of a second cluster. */
export const testWorkers = (engine: EngineName) =>
  Number(process.env.SHARDWRIGHT_WORKERS ?? (engine === "opensearch-3" ? 2 : 1));
