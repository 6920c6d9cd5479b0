import { z } from "zod";
import { partitionSizeOf } from "../../definition/partitions.ts";
import { OperationError } from "../contract/errors.ts";
import type { Handler } from "../engine/handler.ts";
import { broadcast, refresh } from "../engine/index-calls.ts";
import { expectIndices, type IndexMetadata } from "../engine/index-metadata.ts";
import { path } from "../engine/paths.ts";
import { LONG_POLL_SECONDS, type Session } from "../engine/session.ts";

const requiresRouting = z.object({ _routing: z.object({ required: z.literal(true) }) });

const shardCopy = z.object({
  routing: z.object({ primary: z.boolean() }),
  segments: z.record(z.string(), z.object({ num_docs: z.number(), deleted_docs: z.number() })),
});
const listedSegments = broadcast.extend({
  indices: z.record(z.string(), z.object({ shards: z.record(z.string(), z.array(shardCopy)) })),
});

/**
 * A split asks for the routing of every id in a segment that has no routed document, and of every document in a partitioned
 * index. It also fails on a segment without any id, such as that of the no-ops with which a restore fills the gaps in a
 * snapshot's sequence numbers. The engine does not count either apart from other deleted documents.
 */
async function mayStopSplit(session: Session, index: IndexMetadata, readsEveryDocument: boolean): Promise<boolean> {
  await refresh(session, index.name, { flush: true });
  const { _shards, indices } = await session.send({ path: path`/${index.name}/_segments`, reply: listedSegments });
  if (_shards.failed > 0) throw new OperationError("Busy", `Not every shard of ${index.name} listed its segments`);
  const copies = Object.values(indices).flatMap(({ shards }) => Object.values(shards).flat());
  const segments = copies.filter(({ routing }) => routing.primary).flatMap((copy) => Object.values(copy.segments));
  return segments.some(({ num_docs, deleted_docs }) => deleted_docs > 0 && (readsEveryDocument || num_docs === 0));
}

export const purgeTombstones: Handler<"purgeTombstones"> = async (session, request) => {
  const [[index], isOpenSearch] = await Promise.all([expectIndices(session, [request.index]), session.isOpenSearch()]);
  const needsRouting = !isOpenSearch && requiresRouting.safeParse(index.mapping).success;
  if (!needsRouting && !request.alsoNoOps) return { finished: true };
  const readsEveryDocument = needsRouting && partitionSizeOf(index) > 1;

  const purge = async (state: { isClean: boolean }, signal: AbortSignal): Promise<void> => {
    const background = session.until(signal);
    state.isClean = !(await mayStopSplit(background, index, readsEveryDocument));
    if (state.isClean) return;
    await background.send({
      method: "POST",
      path: path`/${session.addressOf(index.name)}/_forcemerge`,
      query: { only_expunge_deletes: true },
      reply: broadcast,
    });
    state.isClean = !(await mayStopSplit(background, index, readsEveryDocument));
  };
  const waitMs = LONG_POLL_SECONDS * 1000;
  const { state } = await session.host.jobs.poll(`purge ${index.uuid}`, waitMs, { isClean: false }, purge);
  return { finished: state.isClean };
};
