import { createHash } from "node:crypto";
import { z } from "zod";
import { canonicalJson } from "../../definition/exact-json.ts";
import { keepsSource } from "../../definition/stored-source.ts";
import type { IndexState, ShardCopy } from "../contract/indices.ts";
import { isSystemName, matchesPattern } from "../contract/names.ts";
import type { Handler } from "../engine/handler.ts";
import { readIndices, type IndexMetadata } from "../engine/index-metadata.ts";
import { resolve, streamsOf, type DataStream } from "../engine/name-resolution.ts";
import { inBatches, path } from "../engine/paths.ts";
import { expectRecovered } from "../engine/recovery-state.ts";
import type { Session } from "../engine/session.ts";
import { readShardStats, type CopyStats } from "../engine/shard-stats.ts";
import { runningSnapshots } from "../engine/snapshots.ts";

export const resolveName: Handler<"resolveName"> = async (session, { name }) => {
  await expectRecovered(session);
  const found = await resolve(session, name);
  const indices = found.indices.map((index) => index.name);
  if (name.includes("*"))
    return {
      kind: "Pattern",
      indices: indices.filter((index) => matchesPattern(name, index) && !isSystemName(index)).sort(),
    };
  const alias = found.aliases.find((candidate) => candidate.name === name);
  const stream = found.data_streams.find((candidate) => candidate.name === name);
  if (alias) return { kind: "Alias", indices: alias.indices };
  if (stream) return { kind: "DataStream", indices: stream.backing_indices };
  return indices.includes(name) ? { kind: "Index", indices: [name] } : { kind: "Missing", indices: [] };
};

const recovery = z.object({
  id: z.number(),
  target: z.object({ id: z.string() }),
  index: z.object({ size: z.object({ recovered_in_bytes: z.number(), reused_in_bytes: z.number() }) }),
});
type Recovery = z.infer<typeof recovery> & { name: string };

async function readRecoveries(session: Session, names: string[]): Promise<Recovery[]> {
  const reply = z.record(z.string(), z.object({ shards: z.array(recovery) }));
  const replies = await Promise.all(
    inBatches(names).map((batch) =>
      session.send({ path: path`/${batch}/_recovery`, query: { active_only: true }, reply }),
    ),
  );
  return replies
    .flatMap((indices) => Object.entries(indices))
    .flatMap(([name, { shards }]) => shards.map((shard) => ({ ...shard, name })));
}

function describeCopy(copy: IndexMetadata["copies"][number], figures: CopyStats[], recoveries: Recovery[]): ShardCopy {
  const { shard, primary, state, node, relocating_node, unassigned_info } = copy;
  const destination = relocating_node ?? node;
  const size = recoveries.find(({ id, target }) => id === shard && target.id === destination)?.index.size;
  const failures = unassigned_info ?? copy.relocation_failure_info;
  return {
    shard,
    primary,
    state,
    node: node ?? undefined,
    movingTo: relocating_node ?? undefined,
    moveId: copy.allocation_id?.relocation_id,
    unassignedReason: unassigned_info?.reason,
    isRefused: state === "UNASSIGNED" && unassigned_info?.allocation_status === "deciders_no" ? true : undefined,
    failedAttempts: failures?.failed_attempts ?? 0,
    recoveredBytes: size ? size.recovered_in_bytes + size.reused_in_bytes : undefined,
    stats: figures.find((other) => other.shard === shard && other.node === node)?.stats,
  };
}

function describeIndex(
  index: IndexMetadata,
  figures: CopyStats[],
  recoveries: Recovery[],
  streams: DataStream[],
): IndexState {
  const { name, uuid, open, settings, aliases } = index;
  const stream = streams.find((candidate) => candidate.indices.includes(name));
  const ownFigures = figures.filter((copy) => copy.uuid === uuid);
  const ownRecoveries = recoveries.filter((found) => found.name === name);
  return {
    name,
    uuid,
    open,
    shards: Number(settings["index.number_of_shards"]),
    replicas: Number(settings["index.number_of_replicas"]),
    settings,
    aliases,
    dataStream: stream ? { name: stream.name, isWriteIndex: stream.indices.at(-1) === name } : undefined,
    mappingDigest: createHash("sha256").update(canonicalJson(index.mapping)).digest("hex").slice(0, 32),
    revision: index.revision,
    settingsVersion: index.settingsVersion,
    keepsSource: keepsSource(index),
    neverStarted: index.neverStarted,
    routingShards: index.routingShards,
    primaryTerms: index.primaryTerms,
    rolledOverAt: index.rolledOverAt,
    ilm: index.ilm,
    copies: index.copies.map((copy) => describeCopy(copy, ownFigures, ownRecoveries)),
  };
}

export const inspectIndices: Handler<"inspectIndices"> = async (session, { names }) => {
  const indices = await readIndices(session, names);
  const readable = indices.filter((index) => index.open && index.settings["index.blocks.metadata"] !== "true");
  const inMotion = readable.filter((index) =>
    index.copies.some((copy) => copy.state === "RELOCATING" || copy.state === "INITIALIZING"),
  );
  const namesOf = (list: IndexMetadata[]): string[] => list.map((index) => index.name);
  const [figures, recoveries, streams, snapshots] = await Promise.all([
    readShardStats(session, namesOf(readable), { countsReads: true }),
    readRecoveries(session, namesOf(inMotion)),
    streamsOf(session, namesOf(indices)),
    runningSnapshots(session),
  ]);
  return indices.map((index) => ({
    ...describeIndex(index, figures, recoveries, streams),
    runningSnapshot: snapshots.get(index.name),
  }));
};
