import { updateForRevert } from "../../../definition/reverted-mapping.ts";
import { OperationError, returningFailure } from "../../contract/errors.ts";
import type { RequestOf } from "../../contract/operations.ts";
import { BackgroundSession } from "../../engine/background-session.ts";
import { BulkSender, indexLines } from "../../engine/bulk-sender.ts";
import type { Handler } from "../../engine/handler.ts";
import { putMapping, putSettings, refresh } from "../../engine/index-calls.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { aFewAtOnce, shardsOf } from "../../engine/search.ts";
import { detached, finishBeforeShutdown, LONG_POLL_SECONDS } from "../../engine/session.ts";
import { OpenViews } from "../online/open-views.ts";
import { documentsAfter } from "../online/shard-changes.ts";
import { countView, ShardReader } from "../online/shard-reader.ts";
import { discardTrial } from "../preflight/try-mapping.ts";
import { createCombinedIndex } from "../shrink/create-target.ts";

/** The documents take turns at so many ids, so that the trial index stays small however many there are. */
const TRIAL_IDS = 1000;
const LARGEST_PAGE = 1000;

type Request = RequestOf<"tryRevert">;

interface Findings {
  tried: number;
}

async function createTrial(session: BackgroundSession, request: Request, present: IndexMetadata): Promise<void> {
  const { target, marker, settings, limits, reshape } = request;
  const [old] = await expectIndices(session, [request.old]);
  await createCombinedIndex(session, { sources: [request.old], target, marker, settings });
  await putSettings(session, target, limits);
  const { update, paths } = updateForRevert(present, old, reshape);
  if (paths.length > 0) await putMapping(session, target, update);
}

async function indexChanges(session: BackgroundSession, request: Request, findings: Findings): Promise<void> {
  const [[{ name }], { engine }] = await Promise.all([expectIndices(session, [request.present]), session.detect()]);
  await refresh(session, name);
  const [present] = await expectIndices(session, [request.present]);
  await createTrial(session, request, present);

  const views = new OpenViews(session);
  const bulks = new BulkSender(session, request.target, request.marker);
  await aFewAtOnce(shardsOf(present), async ({ shard, primaryNode: node, pageSize: mostHits }) => {
    const checkpoint = request.checkpoints[shard] ?? -1;
    const pageSize = Math.min(LARGEST_PAGE, mostHits);
    const view = await countView(session, await views.open(session, engine, { index: name, shard, node }), checkpoint);
    for await (const page of documentsAfter(new ShardReader(session, view, pageSize), checkpoint, pageSize))
      await bulks.send(page, (document) =>
        indexLines({ ...document, _id: String(findings.tried++ % TRIAL_IDS) }, "1", "external_gte"),
      );
  });
}

export const tryRevert: Handler<"tryRevert"> = async ({ host }, request) => {
  const trial = { ...request, sources: [request.present] };

  async function work(findings: Findings, signal: AbortSignal): Promise<void> {
    // This closes the views, and stops the other shards once one has failed.
    const ended = new AbortController();
    const session = new BackgroundSession(host, AbortSignal.any([signal, ended.signal]), {});
    try {
      await discardTrial(session, trial);
      await indexChanges(session, request, findings);
    } finally {
      ended.abort();
      await discardTrial(detached(host), trial);
    }
  }

  const polled = await host.jobs
    .poll<Findings>(`try revert ${JSON.stringify(request)}`, LONG_POLL_SECONDS * 1000, { tried: 0 }, (...args) =>
      finishBeforeShutdown(host, work(...args)),
    )
    .catch(returningFailure);
  if (!(polled instanceof OperationError)) return { finished: polled.finished, tried: polled.state.tried };
  if (polled.code === "Forbidden") return { finished: true };
  if (polled.code === "Rejected") return { finished: true, refusal: polled.message };
  throw polled;
};
