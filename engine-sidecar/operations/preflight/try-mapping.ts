import { z } from "zod";
import { combinedMapping } from "../../../definition/index-merging.ts";
import type { Json } from "../../../definition/mapping-tree.ts";
import { reindexedMapping } from "../../../definition/target/mapping.ts";
import { OperationError, returningFailure } from "../../contract/errors.ts";
import type { RequestOf } from "../../contract/operations.ts";
import { BackgroundSession } from "../../engine/background-session.ts";
import { DocumentWriter } from "../../engine/document-writer.ts";
import { inReadableForm, wholeDocumentOptions } from "../../engine/documents.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices, readIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { rawDocuments, withRawDocuments } from "../../engine/raw-documents.ts";
import { aFewAtOnce, searchShard, shardsOf } from "../../engine/search.ts";
import { detached, finishBeforeShutdown, type Session } from "../../engine/session.ts";
import { measureMapping } from "../policy/measure-mapping.ts";
import { createCombinedIndex } from "../shrink/create-target.ts";
import { discardTarget } from "../shrink/delete-index.ts";

const SAMPLE_SIZE = 1000;
const MOST_SHARDS = 50;

type Request = RequestOf<"tryMapping">;

/** Deletes the trial index, also one that an earlier try has left. Only an index with the marker is taken for it. */
async function discardTrial(session: Session, { sources, target, marker }: Request): Promise<void> {
  const [trial] = await readIndices(session, [target]);
  if (!trial?.aliases.includes(marker)) return;
  await discardTarget(session, {
    target: trial,
    tombstone: marker,
    sources: sources.map((source) => ({ ...source, maxSeqNos: [] })),
  });
}

/** Gives the mapping as the sample has left it. */
async function indexSample(
  session: Session,
  request: Request,
  sources: readonly IndexMetadata[],
): Promise<{ tried: number; mapping?: Json }> {
  await discardTrial(session, request);
  await createCombinedIndex(session, { ...request, dynamicOff: true });
  const all = sources.flatMap((source) => shardsOf(source));
  const shards = all.filter((_, at) => at % Math.ceil(all.length / MOST_SHARDS) === 0);
  const writer = new DocumentWriter(
    new BackgroundSession(session.host, session.signal, {}),
    request.target,
    request.marker,
  );
  const counts = await aFewAtOnce(shards, async (shard) => {
    const size = Math.min(shard.pageSize, Math.ceil(SAMPLE_SIZE / shards.length));
    const body = { size, query: { function_score: { random_score: {} } } };
    const { documents } = await inReadableForm(session, async (reader, form) =>
      searchShard(
        reader,
        shard,
        body,
        z.object({ documents: rawDocuments }),
        await wholeDocumentOptions(reader, form, (bytes) => withRawDocuments(bytes, ["hits", "hits"])),
      ),
    );
    await writer.put(documents.map((document) => ({ ...document, version: "1" })));
    return documents.length;
  });
  return {
    tried: counts.reduce((sum, count) => sum + count, 0),
    mapping: (await readIndices(session, [request.target]))[0]?.mapping,
  };
}

export const tryMapping: Handler<"tryMapping"> = async (session, request) => {
  const { host } = session;
  const [sources, engine] = await Promise.all([expectIndices(session, request.sources), session.detect()]);
  const trial = indexSample(session, request, sources).finally(() => discardTrial(detached(host), request));
  const outcome = await finishBeforeShutdown(host, trial).catch(returningFailure);

  const countFields = (mapping: Json): number => measureMapping(mapping, engine).fields;
  const fieldsBefore = countFields(combinedMapping(sources));
  const intended = reindexedMapping(sources, request.reshape);
  if (!(outcome instanceof OperationError))
    return { fieldsBefore, fieldsAfter: countFields(outcome.mapping ?? intended), tried: outcome.tried };
  const figures = { fieldsBefore, fieldsAfter: countFields(intended) };
  if (outcome.code === "Forbidden") return figures;
  if (outcome.code === "Rejected") return { ...figures, refusal: outcome.message };
  throw outcome;
};
