import { cpus, loadavg } from "node:os";
import { compileLimits } from "../../../core/policy/rules/tokens/compile.ts";
import { formatBytes } from "../../../crds/units.ts";
import { LocalEngine } from "../../../engine-sidecar/local-engine.ts";
import { engineClient } from "../../stack/engine-client.ts";
import { startEngineCluster } from "../../stack/engine-cluster.ts";
import { ENGINES } from "../../stack/engines.ts";
import { indexValue, oversizedValue, PREFIX_INDEX } from "./oversized-value.ts";

const WARM_UPS = 3;
const ROUNDS = 7;
const LIMITS = [undefined, 10_000, 1000];
const { title, flavor, version } = ENGINES["opensearch-3"];

const { cluster, stop } = await startEngineCluster("opensearch-3", { size: 1 });
const engine = engineClient(cluster);
const local = new LocalEngine({ url: cluster.url });

async function measure(name: string, value: string, maxPositions?: number) {
  await engine.put(`/${name}`, PREFIX_INDEX);
  if (maxPositions) {
    const { indices, outlines } = await local.call("outlineAnalysis", { names: [name] });
    const [{ uuid, digest }] = indices;
    const limits = { maxPositions, maxTokenLength: 255 };
    const { settings, mapping } = compileLimits(outlines[digest], limits, { engine: flavor, version });
    await local.call("rewriteAnalysis", { index: { name, uuid }, basis: digest, settings, mapping });
  }
  const result = await indexValue(engine, name, value);
  await engine.delete(`/${name}`);
  return result;
}

const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

try {
  const value = oversizedValue();
  const results = LIMITS.map((): Awaited<ReturnType<typeof measure>>[] => []);
  for (let round = -WARM_UPS; round < ROUNDS; round++)
    for (const [at, maxPositions] of LIMITS.entries()) {
      const result = await measure(`tokens-${at}`, value, maxPositions);
      if (round >= 0) results[at].push(result);
    }

  console.log(
    `One value of 1 MiB under edge_ngram 2-20, on one node of ${title}; medians of ${ROUNDS} alternating rounds`,
  );
  console.log(`${cpus().length} cores of ${cpus()[0].model}, load average ${loadavg()[0].toFixed(1)}`);
  console.table(
    results.map((rounds, at) => ({
      maxPositions: LIMITS[at] ?? "none",
      tokens: median(rounds.map(({ tokens }) => tokens)),
      "index and refresh (ms)": Math.round(median(rounds.map(({ milliseconds }) => milliseconds))),
      "index size": formatBytes(median(rounds.map(({ bytes }) => bytes))),
    })),
  );
} finally {
  await local.close();
  await stop();
}
