import { priceOf } from "../../../core/heap/prices.ts";
import { FITTED_PRICES } from "../../../core/heap/fitted-prices.ts";
import type { EngineCluster } from "../../stack/engine-cluster.ts";
import { TARGET } from "./derive-prices.ts";
import { describeShape, drawnSet } from "./drawn-set.ts";
import { measure, type Measurement } from "./measured-node.ts";
import { heading, megabytes, row } from "./table.ts";

/** Holds the estimate to shapes drawn at random. The second ratio takes a mapped field at what it measures. */
export async function check(cluster: EngineCluster, { seed, shapes }: { seed: number; shapes: number }) {
  heading("Shape", "Heap, MB", "Estimate, MB", "Ratio", "Without the 1 kB", "Target");
  const measured: (Measurement & { shape: object })[] = [];
  let met = true;
  for (const shape of drawnSet(seed, shapes)) {
    const one = await measure(cluster, shape);
    const ratio = one.estimate / one.heap;
    const priced = (priceOf(one.counts, FITTED_PRICES[cluster.engine]) + one.mappingBytes) / one.heap;
    let verdict = "met";
    if (ratio < TARGET.least) verdict = "MISS: too low";
    if (ratio > TARGET.most) verdict = "MISS: too high";
    const sizes = [one.heap, one.estimate].map(megabytes);
    row(describeShape(shape), ...sizes, ratio.toFixed(3), priced.toFixed(3), verdict);
    measured.push({ ...one, shape });
    met &&= verdict === "met";
  }
  return { measured, met };
}
