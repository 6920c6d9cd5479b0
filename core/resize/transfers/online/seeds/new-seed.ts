import type { ShrinkStatus } from "../../../../../crds/shrink-status.ts";
import { formatBytes } from "../../../../../crds/units.ts";
import { targetSettings } from "../../../../../definition/target/settings.ts";
import type { Allocation } from "../../../../../engine-sidecar/contract/cluster.ts";
import type { SettingsPatch, ShardCopy } from "../../../../../engine-sidecar/contract/indices.ts";
import { balancedZones, roomOn } from "../../../../index/placement.ts";
import type { SizedDraft } from "../../../checks/draft.ts";
import { postpone, type Problem } from "../../../checks/problem.ts";
import { bytesOf, historiesOf, primaryStats } from "../../../job/copies.ts";
import type { Source } from "../../../job/facts.ts";
import type { Job } from "../../../job/job.ts";

// Every kind of seed has this in common: the room that it takes, what is stored before it is taken, and its settings.

export type SeedRecord = NonNullable<ShrinkStatus["seed"]>;

/** The nodes as they will be once they hold these copies. */
export function nodesWith(copies: ShardCopy[], { nodes }: Allocation): Allocation["nodes"] {
  return nodes.map((node) => {
    const own = copies.filter((copy) => copy.node === node.id);
    const disk = node.disk ? { ...node.disk, freeBytes: node.disk.freeBytes - bytesOf(own) } : undefined;
    return { ...node, shards: node.shards + own.length, disk };
  });
}

/** The draft as it will be once there is a seed with these primaries. They take room, and are the shards to be read and moved. */
export function withSeedOf(copies: ShardCopy[], draft: SizedDraft): SizedDraft {
  const { newest, allocation, plan } = draft;
  const copiesPerShard = balancedZones(allocation) > 1 ? 1 + plan.replicas : 1;
  const openShards = allocation.openShards + newest.shards * copiesPerShard;
  return {
    ...draft,
    newest: { ...newest, copies },
    allocation: { ...allocation, nodes: nodesWith(copies, allocation), openShards },
    roomReservedFor: "the seed",
  };
}

/** The draft already counts the seed, so a node that is short has less than no room. */
export function seedRoom({ newest, allocation }: SizedDraft): Problem | undefined {
  const holders = allocation.nodes.filter((node) => newest.copies.some((copy) => copy.node === node.id));
  const short = holders.find((node) => roomOn(node) < 0);
  if (!short) return undefined;
  return postpone(`The seed needs ${formatBytes(-roomOn(short))} more under the disk watermarks on ${short.name}`);
}

/** The checkpoints are read before the seed is taken, so it has at least what they say. */
export function newSeedRecord(name: string, source: Source): SeedRecord {
  const stats = primaryStats(source) ?? [];
  return {
    name,
    shards: source.shards,
    screenedSeqNos: source.record.screenedSeqNos,
    checkpoints: stats.map(({ checkpoint = -1 }) => checkpoint),
    primaryTerms: source.primaryTerms ?? [],
    histories: historiesOf(stats),
  };
}

/** The seed is created as the target of a plain clone would be. */
export function seedSettings({ spec, plan, transfer, cutover }: Job, source: Source): SettingsPatch {
  return targetSettings({
    spec: { ...spec, target: undefined },
    method: { reindexes: false, settingsWhileBuilt: () => ({}) },
    transfer,
    cutover,
    plan: { ...plan, shards: source.shards, tokenLimits: undefined },
    sources: [source],
  }).create;
}
