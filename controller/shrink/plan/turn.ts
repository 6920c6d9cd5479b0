import type { SearchCluster } from "../../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import { windowAt } from "../../cluster/maintenance-window.ts";
import { isUnderWay, sharesCluster } from "../claims.ts";

// Whose turn it is follows from the requests' stored status alone, so it holds across a restart.

export interface Delay {
  reason: string;
  message: string;
  /** Absent: until another request makes way. */
  until?: number;
}

/** Whether the request would start if it could. One that a check holds keeps nobody waiting. */
export function isInLine({ spec, status = {}, metadata }: ShrinkRequest): boolean {
  if (
    (status.phase ?? "Pending") !== "Pending" ||
    spec.dryRun ||
    spec.suspend ||
    spec.cancel ||
    metadata.deletionTimestamp
  )
    return false;
  return status.plan?.checks.every(({ result }) => result === "Passed") ?? true;
}

function cameBefore(a: ShrinkRequest, b: ShrinkRequest): boolean {
  if (a.metadata.creationTimestamp !== b.metadata.creationTimestamp)
    return a.metadata.creationTimestamp < b.metadata.creationTimestamp;
  const [aSeen, bSeen] = [a.status?.queueTime ?? "never", b.status?.queueTime ?? "never"];
  return aSeen === bSeen ? a.metadata.name < b.metadata.name : aSeen < bSeen;
}

const nodeOf = ({ status }: ShrinkRequest): string | undefined => status?.plan?.nodeId;

/** The ids of the nodes on which another request gathers now. */
export function busyNodes(request: ShrinkRequest, peers: ShrinkRequest[]): Set<string> {
  return new Set(
    peers.filter((peer) => isUnderWay(peer) && sharesCluster(peer, request)).flatMap((peer) => nodeOf(peer) ?? []),
  );
}

/** Why a request that has passed its checks can't start yet. First come, first served, for a slot and for each node. */
export function delayOf(
  request: ShrinkRequest,
  cluster: SearchCluster,
  peers: ShrinkRequest[],
  now: number,
): Delay | undefined {
  const window = windowAt(cluster.spec.maintenanceWindow, now);
  if (!window.open) return { reason: "OutsideWindow", message: window.message, until: window.opensAt };

  const related = peers.filter((peer) => sharesCluster(peer, request));
  const ahead = related.filter((peer) => isInLine(peer) && cameBefore(peer, request));
  const busy = busyNodes(request, related);
  // Of those ahead, only the first for each free node can use a slot.
  const wanted = new Set(ahead.map((peer) => nodeOf(peer) ?? peer.metadata.uid).filter((node) => !busy.has(node)));
  const { maxConcurrentShrinks: slots } = cluster.spec;
  const node = nodeOf(request);
  const nodeIsTaken = node !== undefined && (busy.has(node) || wanted.has(node));
  if (!nodeIsTaken && related.filter(isUnderWay).length + wanted.size < slots) return undefined;
  // One message for both causes, or every request in line would be rewritten whenever one ends.
  return {
    reason: "Queued",
    message: `Waiting for its turn: ${slots} at a time run on ${cluster.metadata.name}, and one at a time on a node`,
  };
}

/** Whether a slot, a node or a place in line may have come free. */
export function makesWay(before: ShrinkRequest, after: ShrinkRequest | undefined): boolean {
  if (isUnderWay(before)) return !after || !isUnderWay(after);
  return isInLine(before) && (!after || !isInLine(after) || before.status?.plan?.nodeId !== after.status?.plan?.nodeId);
}
