import type { Cure, Problem } from "../../core/audit/problems/problem.ts";
import type { Rehearsal } from "../../core/audit/rehearsal.ts";
import type { Remedy } from "../../core/audit/remedies.ts";
import type { Findings } from "../../core/audit/report.ts";
import type { Unqueried } from "../../core/audit/unqueried-fields.ts";
import { figure } from "../../core/wording.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";

/** What every form of the report shows. */
export interface Audit {
  cluster: SearchCluster;
  takenAt: number;
  findings: Findings & { unqueried: Unqueried; rehearsal?: Omit<Rehearsal, "inspection"> };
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

/** Labelled paragraphs, and the calls that follow them. */
export interface Passage {
  parts: [label: string, text: string][];
  calls: string[];
}

function passageOf(label: string, { remedy, gain, risk, calls = [] }: Cure): Passage {
  const parts: Passage["parts"] = [[label, remedy]];
  if (gain) parts.push(["Gain", gain]);
  if (risk) parts.push(["Risk", risk]);
  return { parts, calls };
}

/** The problem with its remedy, and then each alternative. */
export function passagesOf(problem: Problem): Passage[] {
  const { parts, calls } = passageOf("Remedy", problem);
  const first: Passage = { parts: [["Cause", problem.cause], ["Effect", problem.effect], ...parts], calls };
  return [first, ...(problem.alternatives ?? []).map((cure) => passageOf("Or", cure))];
}

export const HEAP_LEGEND =
  "The JVM measured what is in use, garbage included. What the indices take is estimated from their shards and fields. The baseline, for the engine itself, is only assumed.";
