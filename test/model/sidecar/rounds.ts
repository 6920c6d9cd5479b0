import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import type { Following, Round } from "../../../engine-sidecar/contract/online.ts";
import { writableShard } from "../engine/documents.ts";
import type { ModelIndex } from "../engine/model-index.ts";
import { isActive } from "../engine/shard.ts";
import type { Session } from "./session.ts";

const ROUND_MS = 40;

const sum = (numbers: number[]) => numbers.reduce((total, next) => total + next, 0);

function expectFollowable(source: ModelIndex, target: ModelIndex, { primaryTerms, settings }: Following): void {
  if (source.shards.some((shard, number) => shard.primaryTerm !== primaryTerms[number]))
    throw new OperationError("Conflict", `${source.name} has lost a primary since its seed was taken`);
  for (const [key, value] of Object.entries(settings))
    if ((target.settings[key] ?? null) !== value)
      throw new OperationError("Conflict", `${key} of ${target.name} has changed`);
  for (const { name, shards } of [source, target])
    if (!shards.every((shard) => isActive(shard.primary)))
      throw new OperationError("Busy", `Waiting for every primary of ${name} to answer`);
}

/** Makes the target's documents those of the source, by writes to `address`. It gives how many it wrote. */
function copyChanges({ cluster }: Session, source: ModelIndex, target: ModelIndex, address: string): number {
  for (const { id } of target.documents.filter((copy) => !source.find(copy.id)))
    writableShard(cluster, address, id).remove(id);
  const changed = source.documents.filter(({ id, source: fields }) => target.find(id)?.source !== fields);
  for (const { id, source: fields, version } of changed) writableShard(cluster, address, id).put(id, fields, version);
  return changed.length;
}

/** After any failure the sidecar forgets its place, and the next round starts from the seed. */
export function runRound(session: Session, following: Following): Round {
  const { cluster, state } = session;
  const startedAt = cluster.clock.now();
  const last = state.rounds.get(following.target.uuid);
  state.rounds.delete(following.target.uuid);
  const source = session.expect(following.source);
  const target = session.expect(following.target);
  expectFollowable(source, target, following);
  if (!last) session.expect(following.seed);
  if (last && sum(last.targetSeqNos) !== sum(target.maxSeqNos))
    throw new OperationError("Busy", `Somebody else has written to ${target.name}`);

  const address = session.aliasOf(target.name) ?? following.marker;
  if (Object.keys(source.mapping.properties ?? {}).some((field) => !target.mapping.properties?.[field]))
    cluster.index(address).putMapping(source.mapping);
  const written = copyChanges(session, source, target, address);
  source.refresh();
  target.refresh();
  const sourceSeqNos = source.maxSeqNos;
  state.rounds.set(target.uuid, { sourceSeqNos, targetSeqNos: target.maxSeqNos });

  cluster.clock.advance(ROUND_MS);
  state.duringRound?.();
  return {
    fromSeed: !last,
    seconds: (cluster.clock.now() - startedAt) / 1000,
    changes: sum(sourceSeqNos) - sum(last?.sourceSeqNos ?? following.checkpoints),
    lagChanges: sum(source.maxSeqNos) - sum(sourceSeqNos),
    compared: following.verify === "Count" ? 0 : written,
    openCursors: source.openCursors,
    reached: { checkpoints: sourceSeqNos, targetSeqNos: target.maxSeqNos },
  };
}
