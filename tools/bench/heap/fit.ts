import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { format, resolveConfig } from "prettier";
import type { EngineCluster } from "../../stack/engine-cluster.ts";
import { MEASURED_ENGINES, type EngineName } from "../../stack/engines.ts";
import { PROJECT_ROOT } from "../../stack/project.ts";
import { derivePrices, type Sample } from "./derive-prices.ts";
import { FITTING_SET } from "./fitting-set.ts";
import { measure, type Measurement } from "./measured-node.ts";

const PRICES_FILE = join(PROJECT_ROOT, "core/heap/fitted-prices.ts");
const samplesFile = (engine: EngineName) => join(PROJECT_ROOT, "tools/bench/heap/samples", `${engine}.json`);

export const readSamples = (engine: EngineName): Sample[] => JSON.parse(readFileSync(samplesFile(engine), "utf8"));

async function writeFormatted(filepath: string, text: string) {
  writeFileSync(filepath, await format(text, { ...(await resolveConfig(filepath)), filepath }));
}

export function writeSamples(engine: EngineName, measured: Sample[]) {
  const samples = measured.map(({ title, heap, mappingBytes, counts }) => ({ title, heap, mappingBytes, counts }));
  return writeFormatted(samplesFile(engine), JSON.stringify(samples));
}

export function writePrices() {
  const prices = MEASURED_ENGINES.map((engine) => [engine, derivePrices(readSamples(engine))]);
  const note = "// Written by `npm run bench:heap -- fit`, from tools/bench/heap/samples. Do not edit.";
  const table = JSON.stringify(Object.fromEntries(prices));
  return writeFormatted(PRICES_FILE, `${note}\nexport const FITTED_PRICES = ${table};`);
}

/** Measures the fitting set, stores the samples, and derives the prices from them. */
export async function fit(cluster: EngineCluster) {
  const measured: Measurement[] = [];
  for (const shape of FITTING_SET) {
    measured.push(await measure(cluster, shape));
    console.log(`${shape.title}: ${measured.at(-1)?.heap.toLocaleString("en")} bytes`);
  }
  await writeSamples(cluster.engine, measured);
  await writePrices();
  return { measured, met: true };
}
