import { z } from "zod";
import { combinedMapping } from "../../../definition/index-merging.ts";
import type { Json } from "../../../definition/mapping-tree.ts";
import { selectiveAliases } from "../../../definition/moved-aliases.ts";
import { reindexedMapping } from "../../../definition/target/mapping.ts";
import { OperationError, returningFailure } from "../../contract/errors.ts";
import type { RequestOf } from "../../contract/operations.ts";
import { readAliases } from "../../engine/aliases.ts";
import { BackgroundSession } from "../../engine/background-session.ts";
import { DocumentWriter } from "../../engine/document-writer.ts";
import { inReadableForm, wholeDocumentOptions } from "../../engine/documents.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices, readIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { rawDocuments, withRawDocuments } from "../../engine/raw-documents.ts";
import { aFewAtOnce, searchShard, shardsOf } from "../../engine/search.ts";
import { detached, finishBeforeShutdown, type Session } from "../../engine/session.ts";
import { searchableShard } from "../aliases/side.ts";
import { measureMapping } from "../policy/measure-mapping.ts";
import { createCombinedIndex } from "../shrink/create-target.ts";
import { discardTarget } from "../shrink/delete-index.ts";
import { tryAliases, type Sampled } from "./trial-aliases.ts";

const SAMPLE_SIZE = 1000;
const MOST_SHARDS = 50;

type Request = RequestOf<"tryMapping">;

/** Deletes the trial index, also one that an earlier try has left. Only an index with the marker is taken for it. */
export async function discardTrial(
  session: Session,
  { sources, target, marker }: Pick<Request, "sources" | "target" | "marker">,
): Promise<void> {
  const [trial] = await readIndices(session, [target]);
  if (!trial?.aliases.includes(marker)) return;
  await discardTarget(session, {
    target: trial,
    tombstone: marker,
    sources: sources.map((source) => ({ ...source, maxSeqNos: [] })),
  });
}

async function compareSample(
  session: Session,
  { sources, keptAliases }: Request,
  trial: IndexMetadata,
  sample: Sampled[],
): Promise<string | undefined> {
  if (!keptAliases) return undefined;
  const names = sources.map(({ name }) => name);
  const aliases = selectiveAliases(await readAliases(session, names), names.length, keptAliases.requested);
  return tryAliases(session, trial, sample, aliases);
}

/** Gives the mapping as the sample has left it. */
async function indexSample(
  session: Session,
  request: Request,
  sources: readonly IndexMetadata[],
): Promise<{ tried: number; mapping?: Json; aliasDifference?: string }> {
  await discardTrial(session, request);
  await createCombinedIndex(session, { ...request, dynamicOff: true });
  const all = sources.flatMap((source) => shardsOf(source));
  const shards = all.filter((_, at) => at % Math.ceil(all.length / MOST_SHARDS) === 0);
  const writer = new DocumentWriter(
    new BackgroundSession(session.host, session.signal, {}),
    request.target,
    request.marker,
  );
  const sample = await aFewAtOnce(shards, async (shard): Promise<Sampled> => {
    const size = Math.min(shard.pageSize, Math.ceil(SAMPLE_SIZE / shards.length));
    const body = { size, version: true, query: { function_score: { random_score: {} } } };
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
    const versions = new Map(documents.map(({ _id, version }) => [_id, version]));
    return { shard: searchableShard(session, shard), versions };
  });
  const [trial] = await readIndices(session, [request.target]);
  return {
    tried: sample.reduce((sum, { versions }) => sum + versions.size, 0),
    mapping: trial?.mapping,
    aliasDifference: trial && (await compareSample(session, request, trial, sample)),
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
  if (!(outcome instanceof OperationError)) {
    const { mapping = intended, ...findings } = outcome;
    return { fieldsBefore, fieldsAfter: countFields(mapping), ...findings };
  }
  const figures = { fieldsBefore, fieldsAfter: countFields(intended) };
  if (outcome.code === "Forbidden") return figures;
  if (outcome.code === "Rejected") return { ...figures, refusal: outcome.message };
  throw outcome;
};
