import type { EngineInfo } from "../../engine-sidecar/contract/cluster.ts";
import type { IndexFacts } from "./facts.ts";
import type { Resize } from "./obstacles.ts";
import { needsCounterKept } from "./writers.ts";

/** OpenSearch orders a stream's indices by this number, and makes the highest the write index. */
export function generationOf(name: string, stream: string): number | undefined {
  const digits = name.startsWith(`.ds-${stream}-`) ? name.slice(`.ds-${stream}-`.length) : "";
  return /^\d+$/.test(digits) ? Number(digits) : undefined;
}

/** One more leading zero makes another name for the same number. */
export const withPaddedCounter = (name: string): string => name.replace(/\d+$/, "0$&");

/** The name of the target of a request for this one index, where the request gives none. */
export function defaultTargetName(
  index: IndexFacts,
  { method, cutover }: Pick<Resize, "method" | "cutover">,
  engine: EngineInfo["engine"],
): string {
  const { name, dataStream } = index;
  const hasGeneration = engine === "OpenSearch" && dataStream && generationOf(name, dataStream.name) !== undefined;
  if (cutover.replacesSource && (hasGeneration || needsCounterKept(index))) return withPaddedCounter(name);
  return `${name}-${method === "Split" ? "split" : "shrunk"}`;
}
