import type { SearchCluster } from "../../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import { windowAt } from "../../cluster/maintenance-window.ts";
import { lineOf, nodeOf, skipsLine, takesSlot } from "./turn.ts";

// This plays a cluster's queue forward by the rules of `turn.ts`, to tell when each request starts and ends.

/** A schedule is slow to read, and has only whole minutes. */
const WINDOW_CHECK_SECONDS = 60;

/** In seconds from now. They are `Infinity` for a request that waits for something with no end in sight. */
export interface Booking {
  request: ShrinkRequest;
  start: number;
  end: number;
}

/** Gives the first moment, from some moment on, at which a request may start. Both are in seconds from `now`. */
function openings({ maintenanceWindow }: SearchCluster["spec"], now: number): (from: number) => number {
  let openUntil = -Infinity;
  return (from) => {
    if (from < openUntil || from === Infinity) return from;
    const window = windowAt(maintenanceWindow, now + from * 1000);
    const opens = window.open ? from : ((window.opensAt ?? Infinity) - now) / 1000;
    openUntil = opens + WINDOW_CHECK_SECONDS;
    return opens;
  };
}

/** Of one cluster's requests, those that run or are in line, in the order of their start. `secondsOf` is the work left. */
export function timetableOf(
  requests: ShrinkRequest[],
  { spec }: SearchCluster,
  secondsOf: (request: ShrinkRequest) => number,
  now: number,
): Booking[] {
  const bookings = requests
    .filter((request) => takesSlot(request) || skipsLine(request))
    .map((request) => ({ request, start: 0, end: secondsOf(request) }));
  const line = lineOf(requests);
  const nextOpening = openings(spec, now);
  let running = [...bookings];
  let time = 0;
  while (line.length > 0) {
    time = nextOpening(time);
    running = running.filter(({ end }) => end > time);
    const takenNodes = new Set(running.flatMap(({ request }) => nodeOf(request) ?? []));
    const hasSlot = running.length < spec.maxConcurrentShrinks;
    const at = hasSlot ? line.findIndex((request) => !takenNodes.has(nodeOf(request) ?? "")) : -1;
    const [request] = at < 0 ? [] : line.splice(at, 1);
    if (request) {
      const booking = { request, start: time, end: time + secondsOf(request) };
      bookings.push(booking);
      running.push(booking);
    } else {
      time = Math.min(...running.map(({ end }) => end));
    }
  }
  return bookings;
}

/** When the last of them ends. */
export const endOf = (bookings: Booking[]): number => bookings.reduce((last, { end }) => Math.max(last, end), 0);
