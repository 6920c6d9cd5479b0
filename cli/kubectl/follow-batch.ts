import { conditionOf } from "../../core/conditions.ts";
import { blockingCheck } from "../../core/resize/checks/blocking.ts";
import { expectedTimetable } from "../../core/resize/estimate/queue.ts";
import { isUnderWay } from "../../core/resize/queue/claims.ts";
import { endOf } from "../../core/resize/queue/timetable.ts";
import { formatDuration } from "../../core/wording.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import { terminalProgress, type Progress } from "../run/progress.ts";
import { hasComeToRest, type Followed } from "./follow.ts";
import type { Kubectl } from "./kubectl.ts";
import { phaseTotals } from "./request-overview.ts";
import { watchRequests } from "./watch-requests.ts";

/** The reasons of a Pending request for which nobody has to do anything. */
const ORDINARY_WAITS = ["Planning", "Queued"];

/** Of a batch, only what each request comes to and what holds it up gets a line. Its steps would be thousands. */
function show(progress: Progress, request: ShrinkRequest): void {
  const { status } = request;
  const { reason = "Planning" } = conditionOf(status, "Ready") ?? {};
  const isHeld = isUnderWay(request)
    ? conditionOf(status, "Stalled") !== undefined
    : blockingCheck(status?.plan) !== undefined || !ORDINARY_WAITS.includes(reason);
  progress.show(request, { isQuiet: !isHeld && !hasComeToRest(request) });
}

function describeTimeLeft(open: Set<string>, known: ShrinkRequest[], cluster: SearchCluster): string {
  const bookings = expectedTimetable(known, cluster, Date.now());
  const own = bookings.filter(({ request }) => open.has(request.metadata.uid));
  const seconds = own.length === open.size ? endOf(own) : Infinity;
  return Number.isFinite(seconds) ? `, about ${formatDuration(seconds * 1000)} left` : "";
}

/** Follows new requests until each has ended or awaits approval. One that is deleted or left unwatched is `undefined`. */
export async function followBatch(
  kubectl: Kubectl,
  cluster: SearchCluster,
  batch: Followed[],
): Promise<(ShrinkRequest | undefined)[]> {
  const { namespace } = cluster.metadata;
  const uids = batch.map(({ metadata }) => metadata.uid);
  const open = new Set(uids);
  const ended = new Map<string, ShrinkRequest>();
  // The cluster's other requests are in the same queue.
  const known = new Map<string, ShrinkRequest>();
  const progress = terminalProgress();
  try {
    for await (const { request, isDeleted } of watchRequests(kubectl, { namespace })) {
      const { name, uid } = request.metadata;
      if (isDeleted) known.delete(uid);
      else if (request.spec.cluster === cluster.metadata.name) known.set(uid, request);
      if (!open.has(uid)) continue;

      show(progress, request);
      if (isDeleted) progress.tell(name, "It was deleted");
      else if (hasComeToRest(request)) ended.set(uid, request);
      else continue;
      open.delete(uid);
      if (open.size === 0) break;
      progress.say(
        `${uids.length - open.size} of ${uids.length} done${describeTimeLeft(open, [...known.values()], cluster)}`,
      );
    }
  } finally {
    progress.close();
  }
  if (open.size > 0)
    console.error(`The requests go on without you. To see them: kubectl shardwright status -n ${namespace}`);
  else if (ended.size > 0) console.log(phaseTotals([...ended.values()]));
  return uids.map((uid) => ended.get(uid));
}
