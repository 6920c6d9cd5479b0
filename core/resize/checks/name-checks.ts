import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import { indexNameProblem, patternProblem } from "../../../engine-sidecar/contract/names.ts";
import { claimedIndices, isUnderWay, sharesCluster } from "../queue/claims.ts";
import { retainsSource } from "../queue/reverts.ts";
import type { Report } from "./check.ts";
import type { Inquiry } from "./draft.ts";
import { postpone, refuse, type Problem } from "./problem.ts";
import { MOST_SOURCES } from "./survey.ts";

/** A missing index fails for good, since a request that waited for it would block some future index that nobody meant. */
function whyNotFound({ spec, resolved: { kind, indices }, sources }: Inquiry): Problem | undefined {
  const { index } = spec;
  const badName = patternProblem(index) ?? indices.map(indexNameProblem).find(Boolean);
  if (badName) return refuse(`The index ${JSON.stringify(index)} ${badName}`);
  const absent = spec.sources?.find((name) => !indices.includes(name));
  if (absent) return refuse(`${absent} is in sources, but ${index} matches no such index`);
  if (indices.length === 0)
    return refuse(kind === "Pattern" ? `No index matches ${index}` : `There is no index ${index}`);
  if (kind === "DataStream") return refuse(`${index} is a data stream. Name one of its backing indices`);
  if (kind === "Alias" && indices.length > 1)
    return refuse(`${index} is an alias of ${indices.length} indices. Name one of them`);
  if (indices.length > MOST_SOURCES)
    return refuse(`${index} matches ${indices.length} indices, and a request takes ${MOST_SOURCES}`);
  return sources.length < indices.length ? postpone(`${index} changed while it was inspected`) : undefined;
}

export const indexFound = (inquiry: Inquiry): Report => ({ problem: whyNotFound(inquiry) });

/** The name of a request in another namespace is none of this one's business. */
function describePeer(peer: ShrinkRequest, request: ShrinkRequest): string {
  const isNeighbour = peer.metadata.namespace === request.metadata.namespace;
  return isNeighbour ? `ShrinkRequest ${peer.metadata.name}` : "A ShrinkRequest in another namespace";
}

function conflictWithPeers({ request, sources, target, peers }: Inquiry): Problem | undefined {
  const names = new Set([target, ...sources.map(({ name }) => name)]);
  const uuids = new Set(sources.map(({ uuid }) => uuid));
  for (const peer of peers) {
    const claimed = claimedIndices(peer);
    if (claimed.length === 0) continue;
    const { sources: theirSources = [], targetUuid } = peer.status ?? {};
    // Two SearchClusters may name one engine, and then only the UUIDs show it.
    const sharesSource = theirSources.some(({ uuid }) => uuids.has(uuid));
    const makesSource = targetUuid !== undefined && uuids.has(targetUuid);
    const sharesName = sharesCluster(peer, request) && claimed.some((name) => names.has(name));
    if (isUnderWay(peer) && (sharesSource || makesSource || sharesName))
      return postpone(`${describePeer(peer, request)} is working on the same index or target`);
    if (sharesSource && retainsSource(peer, peers))
      return refuse(`${describePeer(peer, request)} has already replaced this index, and only retains it`);
  }
  return undefined;
}

export function exclusive(inquiry: Inquiry): Report | undefined {
  return inquiry.sources.length > 0 ? { problem: conflictWithPeers(inquiry) } : undefined;
}
