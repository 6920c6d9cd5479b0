import type { Problem } from "../../core/audit/problems/problem.ts";
import type { Remedy } from "../../core/audit/remedies.ts";
import type { Findings } from "../../core/audit/report.ts";
import type { Unqueried } from "../../core/audit/unqueried-fields.ts";
import { figure } from "../../core/wording.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";

/** What every form of the report shows. */
export interface Audit {
  cluster: SearchCluster;
  takenAt: number;
  findings: Findings & { unqueried: Unqueried };
  remedies: Remedy[];
}

export const HEADINGS: Record<Problem["urgency"], string> = {
  Now: "Refusing writes now",
  Soon: "Will refuse writes soon",
  Wasteful: "Wasteful",
};

const many = (count: number, one: string, more: string): string => `${figure(count)} ${count === 1 ? one : more}`;

export function describeCluster({ cluster: { status = {} }, findings }: Audit): string {
  const { engine = "", version = "", health = "unknown", indices = 0, shards = 0 } = status;
  const size = `${many(findings.nodes.length, "node", "nodes")}, ${many(indices, "index", "indices")} and ${many(shards, "shard", "shards")}`;
  return `${engine} ${version} is ${health}, with ${size}. Indices judged: ${figure(findings.totals.indices)}.`;
}

export function partsOf({ cause, effect, remedy, gain }: Problem): [label: string, text: string][] {
  const parts = Object.entries({ Cause: cause, Effect: effect, Remedy: remedy });
  if (gain) parts.push(["Gain", gain]);
  return parts;
}

export const HEAP_LEGEND =
  "The JVM measured what is in use, garbage included. What the indices take is estimated from their shards and fields. The baseline, for the engine itself, is only assumed.";
