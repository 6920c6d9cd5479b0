import { OperationError } from "../../contract/errors.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { streamsOf } from "../../engine/name-resolution.ts";
import { expectUnwritten } from "../../engine/shard-stats.ts";
import { pollComparison, uncomparedAliases } from "../aliases/compare-aliases.ts";
import { correctAliases } from "./alias-corrections.ts";
import { moveAliases, readMovingAliases } from "./alias-switch.ts";

function expectRevisions(indices: readonly IndexMetadata[], revisions: Record<string, string> = {}): void {
  const changed = indices.find(({ uuid, revision }) => (revisions[uuid] ?? revision) !== revision);
  if (changed) throw new OperationError("Conflict", `The mappings or settings of ${changed.name} have just changed`);
}

export const switchAliases: Handler<"switchAliases"> = async (session, request) => {
  const { sources, target, marker, revisions, keptAliases } = request;
  const indices = await expectIndices(session, [target, ...sources]);
  expectRevisions(indices, revisions);
  if (!indices[0].aliases.includes(marker))
    throw new OperationError("Conflict", `${target.name} no longer has the marker ${marker}`);
  const [found] = await Promise.all([readMovingAliases(session, request), expectUnwritten(session, sources)]);
  if (keptAliases) {
    const comparison = { sources, target, keptAliases };
    const aliases = uncomparedAliases(session.host, comparison, found);
    // All that was read above may be stale after a comparison, so the switch is left to the next call.
    if (aliases.length > 0) return { compared: await pollComparison(session.host, comparison, aliases) };
  }
  await correctAliases(session, await moveAliases(session, request, found));
  return {};
};

export const swapBackingIndex: Handler<"swapBackingIndex"> = async (session, { source, target, revisions }) => {
  const [{ engine }, indices] = await Promise.all([session.detect(), expectIndices(session, [source, target])]);
  expectRevisions(indices, revisions);
  const [[stream]] = await Promise.all([streamsOf(session, [source.name]), expectUnwritten(session, [source])]);
  if (!stream) throw new OperationError("Conflict", `${source.name} no longer backs a data stream`);
  // OpenSearch sorts by name. Elasticsearch adds at the front, so the older ones are taken out and put back before it.
  const older = engine === "OpenSearch" ? [] : stream.indices.slice(0, stream.indices.indexOf(source.name));
  const actions = [
    ...[...older, source.name].map((index) => ({ remove_backing_index: { data_stream: stream.name, index } })),
    ...[...older, target.name].reverse().map((index) => ({ add_backing_index: { data_stream: stream.name, index } })),
  ];
  await session.change({ method: "POST", path: "/_data_stream/_modify", body: { actions } });
  return {};
};
