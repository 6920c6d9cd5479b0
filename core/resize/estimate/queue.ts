import type { SearchCluster } from "../../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import { conditionOf } from "../../conditions.ts";
import { sum } from "../../sum.ts";
import { fixedSecondsOf } from "../forecast.ts";
import { isUnderWay } from "../queue/claims.ts";
import { timetableOf, type Booking } from "../queue/timetable.ts";
import { lineOf } from "../queue/turn.ts";
import { configuredLimit } from "../throttle/settings.ts";
import { expectedOf, experienceOf, type Experience } from "./experience.ts";
import { forecastSteps, throttledSeconds } from "./steps.ts";
import { remainderOf } from "./time-left.ts";

// Whoever reads the requests works this out. If it were stored, every request in line would be rewritten whenever one ends.

function secondsOnceStarted(
  request: ShrinkRequest,
  cluster: SearchCluster,
  experience: Experience,
): number | undefined {
  const steps = forecastSteps(request);
  if (!steps) return undefined;
  const limit = configuredLimit(request.spec, cluster.spec);
  return sum(steps.map((step) => Math.max(expectedOf(step, steps, experience), throttledSeconds(step, limit))));
}

/** When each of one cluster's requests that run or are in line is expected to start and to end. */
export function expectedTimetable(all: ShrinkRequest[], cluster: SearchCluster, now: number): Booking[] {
  // One that has stalled before its start is left out, like one that a check holds up.
  const requests = all.filter(({ status }) => status?.phase !== "Pending" || !conditionOf(status, "Stalled"));
  const experience = experienceOf(requests);
  const queued = new Map(
    lineOf(requests).map((request) => [request, secondsOnceStarted(request, cluster, experience)]),
  );
  const known = [...queued.values()].filter((seconds) => seconds !== undefined);
  const typical = known.length > 0 ? sum(known) / known.length : undefined;

  function secondsOf(request: ShrinkRequest): number {
    const { spec, status } = request;
    // A request whose checks have not run yet is taken to be like the others.
    if (!isUnderWay(request)) return queued.get(request) ?? typical ?? fixedSecondsOf(spec);
    if (conditionOf(status, "Stalled")) return Infinity;
    if (status?.abort) return fixedSecondsOf(spec);
    return remainderOf(request)?.seconds ?? Infinity;
  }
  return timetableOf(requests, cluster, secondsOf, now);
}
