import { formatBytes } from "../../crds/units.ts";
import { fillOversharded, INDICES, reportHeap, shrinkToBudget } from "./over-budget.ts";
import { liveHeap } from "../stack/live-heap.ts";
import { report } from "./measure.ts";
import { shrinkRequests } from "./shrinkers.ts";

/** What a policy's shrinks take off the live heap, beside what it predicted. */
export async function saving(stack) {
  const { engine, kube, cluster } = stack;
  await kube.patch("searchclusters", "logs", { spec: { interval: "1s" } });
  for (const name of ["first", ...INDICES]) await fillOversharded(engine, name);
  // A node's first shrink loads classes, which would count against the saving.
  await shrinkRequests(stack, ["first"], { cutover: "Replace" });

  const before = await reportHeap(kube, "logs");
  const heapBefore = await liveHeap(cluster);
  const filed = await shrinkToBudget(kube, Math.round(before.estimateBytes * 0.7));
  const predicted = before.estimateBytes - (await kube.get("indexpolicies", "logs")).status.heap.estimateBytes;
  const measured = heapBefore - (await liveHeap(cluster));
  const figure = `${formatBytes(measured)}, ${Math.round((100 * measured) / predicted)}% of the predicted ${formatBytes(predicted)}`;
  report(`Live heap freed by a policy's ${(await filed()).length} shrinks`, figure);
}
