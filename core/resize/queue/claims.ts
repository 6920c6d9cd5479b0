import { INDEX_POLICY } from "../../../crds/index-policy.ts";
import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import { isFinal } from "../../../crds/shrink-status.ts";

/** The indices that nothing else may touch: the sources, seed and target of a running request, and a retained source. */
export function claimedIndices({ status }: ShrinkRequest): string[] {
  const sources = status?.sources?.map((source) => source.name) ?? [];
  const made = [status?.plan?.target, status?.plan?.seed].filter((name) => name !== undefined);
  if (isUnderWay({ status })) return [...sources, ...made];
  return status?.sourceState === "Retained" ? sources : [];
}

/** Whether the request has passed its checks and not yet ended. */
export function isUnderWay({ status }: Pick<ShrinkRequest, "status">): boolean {
  return status?.phase !== undefined && status.phase !== "Pending" && !isFinal(status.phase);
}

export function sharesCluster(a: ShrinkRequest, b: ShrinkRequest): boolean {
  return a.spec.cluster === b.spec.cluster && a.metadata.namespace === b.metadata.namespace;
}

/** The UID of the policy that filed the request, or `undefined` if a person did. */
export function filerOf({ metadata }: ShrinkRequest): string | undefined {
  return metadata.ownerReferences?.find(({ kind }) => kind === INDEX_POLICY.kind)?.uid;
}

/** The reason with which a request ends when its policy would no longer file it. */
export const WITHDRAWN = "Withdrawn";

export function wasWithdrawn(status: ShrinkRequest["status"]): boolean {
  return status?.phase === "Cancelled" && status.abort?.reason === WITHDRAWN;
}
