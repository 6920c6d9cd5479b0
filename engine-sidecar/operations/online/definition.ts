import { OperationError } from "../../contract/errors.ts";
import { combinedMapping } from "../../contract/index-merging.ts";
import { valueOf } from "../../contract/index-settings.ts";
import type { Json } from "../../contract/mapping-tree.ts";
import type { Following } from "../../contract/online.ts";
import { mappingDifferences, reshapedMapping } from "../../contract/reshape.ts";
import { uncopyable } from "../../engine/document-writer.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";

export interface Pair {
  source: IndexMetadata;
  target: IndexMetadata;
}

const wantedMapping = ({ reshape }: Following, source: IndexMetadata): Json =>
  reshape ? reshapedMapping(combinedMapping([source]), reshape) : source.mapping;

export const unmatchedFields = (following: Following, { source, target }: Pair): string[] =>
  mappingDifferences(wantedMapping(following, source), target.mapping, following.reshape);

/** Both indices, if copies still arrive as they are and none that was made can have been taken back. */
export async function readPair(session: Session, following: Following): Promise<Pair> {
  const [source, target] = await expectIndices(session, [following.source, following.target]);
  if (source.primaryTerms.join() !== following.primaryTerms.join())
    throw new OperationError("Conflict", `${source.name} has lost a primary since its seed was taken`);
  const changed = Object.keys(following.settings).find(
    (key) => valueOf(following.settings, key) !== valueOf(target.settings, key),
  );
  if (changed) throw new OperationError("Conflict", `${changed} of ${target.name} has changed`);
  return { source, target };
}

/** Gives the target the fields that the source has gained. */
export async function followMapping(session: Session, following: Following, pair: Pair): Promise<void> {
  if (unmatchedFields(following, pair).length === 0) return;
  await session.change({
    method: "PUT",
    path: path`/${following.marker}/_mapping`,
    body: wantedMapping(following, pair.source),
  });
  const [target] = await expectIndices(session, [following.target]);
  const [field] = unmatchedFields(following, { ...pair, target });
  if (field !== undefined) throw uncopyable(`the target's mappings differ from the source's in ${field}`);
}
