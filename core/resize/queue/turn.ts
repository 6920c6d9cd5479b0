import type { SearchCluster } from "../../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import { windowAt } from "../../cluster/maintenance-window.ts";
import { conditionOf } from "../../conditions.ts";
import { isUnderWay, sharesCluster } from "./claims.ts";

// Which request may start next. That follows from the requests' stored status alone, so it survives a restart.

export interface Delay {
  reason: string;
  message: string;
  /** In epoch milliseconds. Without it, the delay lasts until another request makes way. */
  until?: number;
}

/** A request that only waits for approval puts little load on the cluster, and may wait for days. */
export const takesSlot = (request: ShrinkRequest): boolean =>
  isUnderWay(request) && request.status?.phase !== "AwaitingApproval";

/** Whether the request would start if it could. One that a check postpones holds no other up. */
function wantsToStart({ spec, status = {}, metadata }: ShrinkRequest): boolean {
  if (status.phase !== undefined && status.phase !== "Pending") return false;
  if (spec.dryRun || spec.suspend || spec.cancel || metadata.deletionTimestamp) return false;
  const checks = status.plan?.checks ?? [];
  return checks.every(({ result }) => result === "Passed");
}

const isInLine = (request: ShrinkRequest): boolean => wantsToStart(request) && request.spec.reverts === undefined;

export const skipsLine = (request: ShrinkRequest): boolean => wantsToStart(request) && !isInLine(request);

function compareTexts(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? -1 : 1;
}

/** It sorts after every time, so that a request that has not been queued yet comes last. */
const NOT_QUEUED = "never";

/** Creation times have only whole seconds, so ties go by the time of queueing, and then by name. */
function byArrival(a: ShrinkRequest, b: ShrinkRequest): number {
  return (
    compareTexts(a.metadata.creationTimestamp, b.metadata.creationTimestamp) ||
    compareTexts(a.status?.queueTime ?? NOT_QUEUED, b.status?.queueTime ?? NOT_QUEUED) ||
    compareTexts(a.metadata.name, b.metadata.name)
  );
}

const priorityOf = ({ spec }: ShrinkRequest): number => spec.priority ?? 0;

/** The highest priority comes first, and among equals the first to arrive. */
export const byTurn = (a: ShrinkRequest, b: ShrinkRequest): number => priorityOf(b) - priorityOf(a) || byArrival(a, b);

/** Of one cluster's requests, those that wait for their turn, in its order. */
export const lineOf = (requests: ShrinkRequest[]): ShrinkRequest[] => requests.filter(isInLine).sort(byTurn);

export const nodeOf = ({ status }: ShrinkRequest): string | undefined => status?.plan?.nodeId;

/** The ids of the nodes to which a running shrink moves its shards. */
export function busyNodes(request: ShrinkRequest, peers: ShrinkRequest[]): Set<string> {
  return new Set(
    peers.filter((peer) => takesSlot(peer) && sharesCluster(peer, request)).flatMap((peer) => nodeOf(peer) ?? []),
  );
}

/** Of one cluster's requests, those that may start now. Slots and nodes are both given in the order of the line. */
function nextInLine(requests: ShrinkRequest[], { spec }: SearchCluster): ShrinkRequest[] {
  const running = requests.filter(takesSlot);
  const takenNodes = new Set(running.map(nodeOf));
  const next: ShrinkRequest[] = [];
  for (const request of lineOf(requests)) {
    if (running.length + next.length >= spec.maxConcurrentShrinks) break;
    const node = nodeOf(request);
    if (node === undefined || !takenNodes.has(node)) next.push(request);
    takenNodes.add(node);
  }
  return next;
}

/** Why a request that has passed its checks can't start yet. */
export function delayOf(
  request: ShrinkRequest,
  cluster: SearchCluster,
  peers: ShrinkRequest[],
  now: number,
): Delay | undefined {
  // A revert is light work, and whoever asks for one has something to mend now.
  if (request.spec.reverts !== undefined) return undefined;
  const window = windowAt(cluster.spec.maintenanceWindow, now);
  if (!window.open) return { reason: "OutsideWindow", message: window.message, until: window.opensAt };

  const related = peers.filter((peer) => sharesCluster(peer, request));
  if (nextInLine([request, ...related], cluster).includes(request)) return undefined;
  const { maxConcurrentShrinks: slots } = cluster.spec;
  // One message for both causes, or every request in line would be rewritten whenever one ends.
  return {
    reason: "Queued",
    message: `Waiting for its turn: ${slots} at a time run on ${cluster.metadata.name}, and one at a time on a node`,
  };
}

/** Whether a slot, a node or a place in line may have come free. A request whose priority rises gets a pass of its own. */
export function makesWay(before: ShrinkRequest, after: ShrinkRequest | undefined): boolean {
  if (isUnderWay(before)) return !after || !isUnderWay(after) || (takesSlot(before) && !takesSlot(after));
  if (!isInLine(before)) return false;
  if (!after || !isInLine(after)) return true;
  return nodeOf(before) !== nodeOf(after) || priorityOf(after) < priorityOf(before);
}

/** Of a cluster's requests, those that may get on now that `before` has made way. The others need no pass. */
export function wokenBy(before: ShrinkRequest, requests: ShrinkRequest[], cluster: SearchCluster): ShrinkRequest[] {
  const next = nextInLine(requests, cluster);
  if (!isUnderWay(before)) return next;
  const waitingForIndex = requests.filter(({ status }) => conditionOf(status, "Ready")?.reason === "Exclusive");
  const reverted = requests.filter(({ metadata }) => metadata.name === before.spec.reverts);
  return [...next, ...waitingForIndex, ...reverted];
}
