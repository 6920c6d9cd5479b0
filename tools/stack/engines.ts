import { availableParallelism, totalmem } from "node:os";

// OpenSearch 2 and Elasticsearch 7 need the Security Manager, which Java 24 removed.
const WITH_SECURITY_MANAGER = { oldest: 17, newest: 23 };

export interface TestEngine {
  title: string;
  flavor: "OpenSearch" | "Elasticsearch";
  version: string;
  java: { oldest: number; newest?: number };
  /** Whether it asks who is calling. */
  secure?: true;
  /** Which tests run on it. */
  tier: "everything" | "engines" | "main path";
}

// prettier-ignore
const TABLE = {
  "opensearch-3":        { flavor: "OpenSearch",    version: "3.9.0",   java: { oldest: 21 },        tier: "everything" },
  "opensearch-2":        { flavor: "OpenSearch",    version: "2.19.6",  java: WITH_SECURITY_MANAGER, tier: "engines" },
  "opensearch-2-secure": { flavor: "OpenSearch",    version: "2.19.6",  java: WITH_SECURITY_MANAGER, tier: "main path", secure: true },
  "elasticsearch-9":     { flavor: "Elasticsearch", version: "9.2.0",   java: { oldest: 21 },        tier: "main path", secure: true },
  "elasticsearch-8":     { flavor: "Elasticsearch", version: "8.19.4",  java: { oldest: 17 },        tier: "engines",   secure: true },
  "elasticsearch-7":     { flavor: "Elasticsearch", version: "7.17.28", java: WITH_SECURITY_MANAGER, tier: "main path", secure: true },
} as const;

export type EngineName = keyof typeof TABLE;

/** The engines under test. */
export const ENGINES = Object.fromEntries(
  Object.entries(TABLE).map(([name, engine]) => [name, { ...engine, title: `${engine.flavor} ${engine.version}` }]),
) as Record<EngineName, TestEngine>;

/** Whether there is room for more servers at once than the tests need at the least. */
export const hasMemoryToSpare = totalmem() > 12 * 2 ** 30;

/** How many test files run side by side. Only the engine that runs every scenario repays the start of more clusters. */
export function testWorkers(engine: EngineName) {
  if (process.env.SHARDWRIGHT_WORKERS) return Number(process.env.SHARDWRIGHT_WORKERS);
  if (ENGINES[engine].tier !== "everything") return 1;
  // One file keeps about one core busy, and tests that get less than that run out of time.
  return hasMemoryToSpare && availableParallelism() >= 4 ? 4 : 2;
}

/** Those on which more than the main path runs, and so those that the benchmarks measure. */
export const MEASURED_ENGINES = (Object.keys(ENGINES) as EngineName[]).filter(
  (name) => ENGINES[name].tier !== "main path",
);
