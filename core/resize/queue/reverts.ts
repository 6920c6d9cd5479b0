import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import { isFinal } from "../../../crds/shrink-status.ts";
import { sharesCluster } from "./claims.ts";

// A revert is a request of its own, which names the one that it takes back.

/** The request that this revert names. */
export function revertedBy(revert: ShrinkRequest, peers: ShrinkRequest[]): ShrinkRequest | undefined {
  const { spec, metadata } = revert;
  return peers.find((peer) => peer.metadata.name === spec.reverts && peer.metadata.namespace === metadata.namespace);
}

/** The revert that has put this request's source back in use. */
export function switchedRevertOf({ metadata }: ShrinkRequest, peers: ShrinkRequest[]): ShrinkRequest | undefined {
  return peers.find(({ status }) => status?.switchTime && status.plan?.revert?.requestUid === metadata.uid);
}

/** A revert that may yet need this request's source. */
export function openRevertOf(request: ShrinkRequest, peers: ShrinkRequest[]): ShrinkRequest | undefined {
  return peers.find(
    (peer) =>
      peer.spec.reverts === request.metadata.name &&
      sharesCluster(peer, request) &&
      !peer.spec.dryRun &&
      !isFinal(peer.status?.phase),
  );
}

/** Whether the request keeps a source to which a revert could return. */
export function retainsSource(request: ShrinkRequest, peers: ShrinkRequest[]): boolean {
  return request.status?.sourceState === "Retained" && !switchedRevertOf(request, peers);
}
