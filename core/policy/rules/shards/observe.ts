import type { Allocation } from "../../../../engine-sidecar/contract/cluster.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { MappingSummary } from "../../../../engine-sidecar/contract/policy.ts";
import type { HeapEstimate } from "../../../heap/estimate.ts";
import type { ObserveTools, RuleInput } from "../rule.ts";
import { groupsOf, type Group } from "./periods.ts";

/** Each part is there only if the spec needs it. */
export interface SizingObservation {
  allocation?: Allocation;
  estimate?: HeapEstimate;
  /** By `mappingsKey`: the mapping that a group's indices would have together, where theirs differ. */
  unions?: ReadonlyMap<string, MappingSummary>;
}

/** What the rule keeps of one cluster from sweep to sweep. */
class Memory {
  nodes?: { state: string; allocation: Allocation };
  /** By policy UID. */
  readonly unions = new Map<string, Map<string, MappingSummary>>();
}

const digestsOf = ({ members }: Group): string[] => [...new Set(members.map(({ mapping }) => mapping?.digest ?? ""))];

export const mappingsKey = (group: Group): string => digestsOf(group).sort().join();

/** Nodes and allocation rules are part of the cluster state, so they are read again only when that has changed. */
async function readNodes(
  { snapshot: { state } }: RuleInput,
  { observer: { engine } }: ObserveTools,
  memory: Memory,
): Promise<Allocation> {
  if (memory.nodes?.state !== state) memory.nodes = { state, allocation: await engine.call("inspectAllocation", {}) };
  return memory.nodes.allocation;
}

async function readUnions(
  input: RuleInput,
  { observer: { engine } }: ObserveTools,
  memory: Memory,
): Promise<Map<string, MappingSummary>> {
  const { policy, policies, snapshot } = input;
  for (const uid of memory.unions.keys())
    if (!policies.some(({ metadata }) => metadata.uid === uid)) memory.unions.delete(uid);
  const known = memory.unions.get(policy.metadata.uid);
  const unions = new Map<string, MappingSummary>();
  for (const group of groupsOf(input).filter((one) => one.endsAt <= snapshot.takenAt && digestsOf(one).length > 1)) {
    const key = mappingsKey(group);
    const sources = [...new Map(group.members.map((index) => [index.mapping?.digest, refOf(index)])).values()];
    unions.set(key, unions.get(key) ?? known?.get(key) ?? (await engine.call("summarizeUnion", { sources })));
  }
  memory.unions.set(policy.metadata.uid, unions);
  return unions;
}

export async function observeSizing(input: RuleInput, tools: ObserveTools): Promise<SizingObservation> {
  const { shards, fields, heap } = input.spec;
  const stored = tools.cache.get("memory");
  const memory = stored instanceof Memory ? stored : new Memory();
  tools.cache.set("memory", memory);
  return {
    allocation: shards?.maxPerNode === undefined ? undefined : await readNodes(input, tools, memory),
    estimate:
      (shards?.shrink ?? shards?.split ?? shards?.combine) && heap && (await tools.observer.heapAt(input.snapshot)),
    unions: shards?.combine && (fields ?? heap) && (await readUnions(input, tools, memory)),
  };
}
