import { WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import { isPermanent, OperationError, returningFailure } from "../../contract/errors.ts";
import type { RequestOf } from "../../contract/operations.ts";
import { BackgroundSession } from "../../engine/background-session.ts";
import { DocumentWriter } from "../../engine/document-writer.ts";
import { scanShard } from "../../engine/documents.ts";
import type { Handler } from "../../engine/handler.ts";
import { refresh } from "../../engine/index-calls.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { aFewAtOnce, searchShard, shardsOf, totalHits } from "../../engine/search.ts";
import { LONG_POLL_SECONDS, type Session } from "../../engine/session.ts";
import { readShardStats } from "../../engine/shard-stats.ts";
import { primariesOf } from "../online/position.ts";

// A deletion leaves nothing to search for, and the view of the target from before the hold has gone with its sidecar. But
// the target had every document up to the hold's checkpoints. One of those that it lacks now was deleted there.

type Request = RequestOf<"returnDeletions">;

/** How many writes the target has taken since the hold began. It fails if the target may lack documents that nobody deleted. */
async function writesSinceHold(session: Session, { target, hold }: Request): Promise<number> {
  const primaries = primariesOf(await readShardStats(session, [target.name]), target, hold.targetSeqNos.length);
  const writes = primaries.map(({ shard, stats }) => stats.maxSeqNo - (hold.targetSeqNos[shard] ?? -1));
  if (writes.some((count) => count < 0)) throw new OperationError("Rejected", `A shard of ${target.name} was reset`);
  return writes.reduce((sum, count) => sum + count, 0);
}

/** Unless a write has left no document behind, none was a deletion. */
async function mayHaveDeletions(session: Session, request: Request, target: IndexMetadata): Promise<boolean> {
  // Moving back blocks the target. Without that block, the hold never began.
  if (target.settings[WRITE_BLOCK] !== "true") return false;
  const [writes] = await Promise.all([writesSinceHold(session, request), refresh(session, target.name)]);
  const counts = await aFewAtOnce(shardsOf(target), (address) => {
    const query = { range: { _seq_no: { gt: request.hold.targetSeqNos[address.shard] } } };
    return searchShard(session, address, { size: 0, track_total_hits: true, query }, totalHits);
  });
  return writes > counts.reduce((sum, { hits }) => sum + hits.total.value, 0);
}

async function deleteWhatTargetLacks(session: BackgroundSession, request: Request): Promise<void> {
  const [source, target] = await expectIndices(session, [request.source, request.target]);
  if (!(await mayHaveDeletions(session, request, target))) return;
  const onSource = new DocumentWriter(session, source.name, source.name);
  const onTarget = new DocumentWriter(session, target.name, target.name);
  await refresh(session, source.name);
  await aFewAtOnce(shardsOf(source), async (address) => {
    const checkpoint = request.hold.checkpoints[address.shard] ?? -1;
    const query = { range: { _seq_no: { lte: checkpoint } } };
    for await (const page of scanShard(session, address, { query, _source: false })) {
      const found = await onTarget.lookUp(page);
      const deleted = page.filter((_, at) => !found[at]);
      if (deleted.length > 0) await writesSinceHold(session, request);
      await onSource.removeIf(deleted, (wanted, own) => own._routing === wanted._routing && own._seq_no <= checkpoint);
    }
  });
}

export const returnDeletions: Handler<"returnDeletions"> = async ({ host, attempt }, request) => {
  const key = `return deletions ${request.target.uuid} ${JSON.stringify(attempt)}`;
  const polled = await host.jobs
    .poll(key, LONG_POLL_SECONDS * 1000, {}, (_, signal) =>
      deleteWhatTargetLacks(new BackgroundSession(host, signal, { attempt }), request),
    )
    .catch(returningFailure);
  if (!(polled instanceof OperationError)) return { finished: polled.finished };
  if (!request.isOverdue && !isPermanent(polled.code)) throw polled;
  return { finished: true, stranded: polled.message };
};
