import { conditionOf, plainLine } from "../../core/conditions.ts";
import { expectedTimetable } from "../../core/resize/estimate/queue.ts";
import { awaitsApproval } from "../../core/resize/job/approval.ts";
import { isUnderWay } from "../../core/resize/queue/claims.ts";
import { endOf } from "../../core/resize/queue/timetable.ts";
import { byTurn } from "../../core/resize/queue/turn.ts";
import { counted, figure, formatDuration, listed } from "../../core/wording.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import { FINAL_PHASES, isFinal, RUNNING_PHASES } from "../../crds/shrink-status.ts";
import { table } from "../output/table.ts";
import { statusMessage, type Naming } from "./resource-cells.ts";

/** Of the requests that have ended well, so many are listed. */
const MOST_ENDED = 5;

/** In the order in which they are listed. Those that are queued are only counted. */
const GROUPS = ["Running", "AwaitsApproval", "Failed", "Held", "Ended", "Queued"] as const;

const reasonOf = ({ status }: ShrinkRequest): string => conditionOf(status, "Ready")?.reason ?? "";

function groupOf(request: ShrinkRequest): (typeof GROUPS)[number] {
  const phase = request.status?.phase;
  if (isUnderWay(request)) return awaitsApproval(request) ? "AwaitsApproval" : "Running";
  if (isFinal(phase)) return phase === "Failed" ? "Failed" : "Ended";
  return ["Queued", "OutsideWindow"].includes(reasonOf(request)) ? "Queued" : "Held";
}

/** "79 requests: 75 Pending, 2 Shrinking, 2 Succeeded". */
export function phaseTotals(requests: ShrinkRequest[]): string {
  const totals = [...RUNNING_PHASES, ...FINAL_PHASES].flatMap((phase) => {
    const count = requests.filter(({ status }) => (status?.phase ?? "Pending") === phase).length;
    return count > 0 ? `${figure(count)} ${phase}` : [];
  });
  return `${counted(requests.length, "request")}: ${totals.join(", ")}`;
}

function queueLines(cluster: SearchCluster, all: ShrinkRequest[], nameOf: Naming, now: number): string[] {
  const { name, namespace } = cluster.metadata;
  const requests = all.filter(({ spec, metadata }) => spec.cluster === name && metadata.namespace === namespace);
  const queued = requests.filter((request) => groupOf(request) === "Queued").sort(byTurn);
  if (queued.length === 0) return [];
  const seconds = endOf(expectedTimetable(requests, cluster, now));
  const end = Number.isFinite(seconds)
    ? `The last should be done in about ${formatDuration(seconds * 1000)}`
    : "When the last will be done is not known";
  const shutOut = queued.find((request) => reasonOf(request) === "OutsideWindow");
  return [
    `${figure(queued.length)} queued on ${nameOf(cluster)}. ${end}.`,
    ...(shutOut ? [`${statusMessage(shutOut)}.`] : []),
    `Next in line: ${listed(queued.map(({ metadata }) => metadata.name))}.`,
  ].map(plainLine);
}

function worthListing(requests: ShrinkRequest[]): ShrinkRequest[] {
  const timeOf = ({ metadata, status }: ShrinkRequest): string => status?.completionTime ?? metadata.creationTimestamp;
  const newestFirst = requests.toSorted((a, b) => timeOf(b).localeCompare(timeOf(a)));
  return GROUPS.filter((group) => group !== "Queued").flatMap((group) =>
    newestFirst.filter((request) => groupOf(request) === group).slice(0, group === "Ended" ? MOST_ENDED : Infinity),
  );
}

/** The totals, each cluster's queue, and a table of the requests that run, need somebody, or have just ended. */
export function requestOverview(
  requests: ShrinkRequest[],
  clusters: SearchCluster[],
  nameOf: Naming,
  now: number,
): string[] {
  if (requests.length === 0) return [];
  const rows = worthListing(requests).map((request) => {
    const { phase = "-", estimate } = request.status ?? {};
    const figures = [estimate ? `${estimate.percent}%` : "-", estimate?.timeLeft ?? "-"];
    return [nameOf(request), request.spec.index, phase, ...figures, statusMessage(request)];
  });
  const unlisted = requests.filter((request) => groupOf(request) === "Ended").length - MOST_ENDED;
  return [
    `${phaseTotals(requests)}.`,
    ...clusters.flatMap((cluster) => queueLines(cluster, requests, nameOf, now)),
    ...(rows.length > 0 ? ["", ...table(["NAME", "INDEX", "PHASE", "DONE", "LEFT", "STATUS"], rows)] : []),
    ...(unlisted > 0 ? [`And ${figure(unlisted)} more that ended earlier.`] : []),
  ];
}
