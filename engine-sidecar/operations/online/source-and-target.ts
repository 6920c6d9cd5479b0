import { valueOf } from "../../../definition/index-settings.ts";
import { REPLICAS } from "../../../definition/setting-keys.ts";
import { mappingUpdate } from "../../../definition/target/mapping.ts";
import { OperationError } from "../../contract/errors.ts";
import type { Following } from "../../contract/online.ts";
import { uncopyable } from "../../engine/bulk-sender.ts";
import { expectIndices, startedCopies, type IndexMetadata } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";

export interface SourceAndTarget {
  source: IndexMetadata;
  target: IndexMetadata;
}

/** Where the target's mapping is not what the source's calls for. */
export function unmatchedFields({ reshape }: Following, { source, target }: SourceAndTarget): string[] {
  return mappingUpdate(source, target, reshape).paths;
}

/** Whether every copy of the target has started, but for the replicas that a revert holds back. */
export function hasAllCopies({ revert }: Following, target: IndexMetadata): boolean {
  const wanted = 1 + Number(target.settings[REPLICAS]) - (revert?.heldReplicas ?? 0);
  return startedCopies(target).every((count) => count >= wanted);
}

/** Fails if the source may have dropped writes that were copied, or if the target might alter the copies that it takes. */
export async function readSourceAndTarget(session: Session, following: Following): Promise<SourceAndTarget> {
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
export async function followMapping(session: Session, following: Following, indices: SourceAndTarget): Promise<void> {
  if (unmatchedFields(following, indices).length === 0) return;
  await session.change({
    method: "PUT",
    path: path`/${session.aliasOf(following.target.name) ?? following.marker}/_mapping`,
    body: mappingUpdate(indices.source, indices.target, following.reshape).update,
  });
  const [target] = await expectIndices(session, [following.target]);
  const [field] = unmatchedFields(following, { ...indices, target });
  if (field !== undefined) throw uncopyable(`the target's mappings differ from the source's in ${field}`);
}
