import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { Engine } from "../../../../engine-sidecar/contract/operations.ts";
import type { MappingSummary } from "../../../../engine-sidecar/contract/policy.ts";
import type { Group } from "./periods.ts";

/** By `mappingsKey`: the mapping that a group's indices would have together, where theirs differ. */
export type Unions = ReadonlyMap<string, MappingSummary>;

const digestsOf = ({ members }: Group): string[] => [...new Set(members.map(({ mapping }) => mapping?.digest ?? ""))];

export const mappingsKey = (group: Group): string => digestsOf(group).sort().join();

/** Asks the engine only for the unions that are not `known` from an earlier call. */
export async function readUnions(engine: Engine, groups: Group[], known?: Unions): Promise<Unions> {
  const unions = new Map<string, MappingSummary>();
  for (const group of groups) {
    const key = mappingsKey(group);
    if (digestsOf(group).length < 2 || unions.has(key)) continue;
    const oneForEachMapping = new Map(group.members.map((index) => [index.mapping?.digest, refOf(index)]));
    const sources = [...oneForEachMapping.values()];
    unions.set(key, known?.get(key) ?? (await engine.call("summarizeUnion", { sources })));
  }
  return unions;
}
