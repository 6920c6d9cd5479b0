import type { Period } from "../../engine-sidecar/contract/preflight.ts";
import { DAY_MS, EARLIEST, LATEST, periodsOf, UNITS_MS } from "./periods.ts";

// Real days overlap: an event comes late, a clock is wrong, a date is missing. Such a document is a straggler, and the
// filters name it by its id. This file chooses the periods that leave the fewest stragglers.

/** The ids go into the request's status, into the calls to the sidecar and into the cluster state, and all three are limited. */
export const MOST_ID_BYTES = 200 * 1024;

/** A wildcard joins the filters of all the names that it matches, and OpenSearch refuses a query of over 1,024 clauses. */
export const MOST_PERIODS_WITH_IDS = 200;

export interface DatedDocument {
  id: string;
  /** In epoch milliseconds, rounded down. It may have none, or several. */
  times: number[];
}

/** What has been read of one source. Stragglers lie at its two ends, so its middle may stay unread. */
export interface Timeline {
  documents: DatedDocument[];
  /** No unread document has a time before `min` or after `max`. Absent if every document with a time was read. */
  unread?: { min: number; max: number };
  hasUnreadUndated?: boolean;
}

export interface Choice {
  /** For each source. */
  periods: Period[];
  /** The positions of the sources that may have stragglers among their unread documents. The periods hold only without any. */
  unsure: number[];
}

/** A period in epoch milliseconds. An empty one ends before it begins. */
interface Stretch {
  from: number;
  to: number;
}

/** Times beyond the years that a filter can name count as one. The day that is left is for an empty last source. */
const clamped = (time: number): number => Math.min(Math.max(time, EARLIEST), LATEST - DAY_MS);

const timesIn = ({ documents }: Timeline): number[] => documents.flatMap(({ times }) => times.map(clamped));

/** The sources' positions, earliest first. The middle time is not misled by a few wild ones. */
function inOrderOfTime(timesBySource: number[][]): number[] {
  const middles = timesBySource.map((times) => times.toSorted((a, b) => a - b)[times.length >> 1] ?? LATEST);
  return [...middles.entries()].sort(([, a], [, b]) => a - b).map(([source]) => source);
}

interface Point {
  time: number;
  source: number;
  rank: number;
  previous?: Point;
}

/**
 * For each source, the first and last of its times that need no id. Those times are the longest run in which the sources
 * follow one another in order, which patience sorting finds.
 */
function undisputedRanges(timesBySource: number[][]): { min?: number; max?: number }[] {
  const points = inOrderOfTime(timesBySource).flatMap((source, rank) =>
    (timesBySource[source] ?? []).map((time): Point => ({ time, source, rank })),
  );
  // Within one instant the later source comes first, so that no run gives the instant to two.
  points.sort((a, b) => a.time - b.time || b.rank - a.rank);
  const ends: Point[] = [];
  for (const point of points) {
    let low = 0;
    let high = ends.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((ends[middle]?.rank ?? 0) <= point.rank) low = middle + 1;
      else high = middle;
    }
    point.previous = ends[low - 1];
    ends[low] = point;
  }
  const ranges = timesBySource.map((): { min?: number; max?: number } => ({}));
  for (let point = ends.at(-1); point; point = point.previous)
    ranges[point.source] = { min: point.time, max: ranges[point.source]?.max ?? point.time };
  return ranges;
}

function stretchOf({ from, to, empty }: Period): Stretch {
  if (empty) return { from: Infinity, to: -Infinity };
  return { from: from ? Date.parse(from) : -Infinity, to: to ? Date.parse(to) : Infinity };
}

function periodOf({ from, to }: Stretch): Period {
  const written = (time: number): string | undefined =>
    Number.isFinite(time) ? new Date(time).toISOString() : undefined;
  return from < to ? { from: written(from), to: written(to) } : { empty: true };
}

/** Among boundaries that need as few ids, the roundest is likeliest to be where the writers cut their days. */
function roundBoundaries(stretches: Stretch[], timesBySource: number[][]): void {
  const inOrder = stretches
    .map((stretch, source) => ({ stretch, times: timesBySource[source] ?? [] }))
    .filter(({ stretch }) => stretch.from < stretch.to)
    .sort((a, b) => a.stretch.from - b.stretch.from);
  for (const [at, later] of inOrder.entries()) {
    const earlier = inOrder[at - 1];
    if (!earlier) continue;
    const stragglersAt = (boundary: number): number =>
      earlier.times.filter((time) => time >= boundary).length + later.times.filter((time) => time < boundary).length;
    const present = later.stretch.from;
    const fewest = stragglersAt(present);
    const boundary = UNITS_MS.flatMap((unit) => [Math.floor(present / unit) * unit, Math.ceil(present / unit) * unit])
      .filter((time) => time > earlier.stretch.from && time < later.stretch.to)
      .find((time) => stragglersAt(time) <= fewest);
    earlier.stretch.to = later.stretch.from = boundary ?? present;
  }
}

/** Whether the stretch's filter finds a document with these times. It is the same rule as in `filterOf`. */
function finds({ from, to }: Stretch, times: number[]): boolean {
  return to === Infinity ? times.every((time) => time >= from) : times.some((time) => time >= from && time < to);
}

function withIds(stretches: Stretch[], timelines: Timeline[]): Period[] {
  const periods = stretches.map((stretch) => ({ stretch, period: periodOf(stretch) }));
  for (const [source, own] of periods.entries()) {
    for (const { id, times } of timelines[source]?.documents ?? []) {
      const isFound = finds(own.stretch, times);
      if (isFound && times.length === 1) continue;
      if (!isFound) (own.period.includedIds ??= []).push(id);
      for (const other of periods)
        if (other !== own && finds(other.stretch, times)) (other.period.excludedIds ??= []).push(id);
    }
  }
  return periods.map(({ period }) => period);
}

function coversUnread({ from, to }: Stretch, { unread, hasUnreadUndated }: Timeline): boolean {
  if (hasUnreadUndated && to !== Infinity) return false;
  return !unread || (unread.min >= from && unread.max < to);
}

/** The periods that need the fewest ids, as far as the documents have been read. */
export function choosePeriods(timelines: Timeline[]): Choice {
  const timesBySource = timelines.map(timesIn);
  const ranges = undisputedRanges(timesBySource).map((range) => ({ ...range, lacking: 0 }));
  const periods = periodsOf(ranges);
  if (!periods) throw new Error("Ranges that follow one another gave no periods");
  const stretches = periods.map(stretchOf);
  roundBoundaries(stretches, timesBySource);
  const unsure = timelines.flatMap((timeline, source) => {
    const stretch = stretches[source];
    return stretch && coversUnread(stretch, timeline) ? [] : [source];
  });
  return { periods: withIds(stretches, timelines), unsure };
}

/** Each id as often as the filters name it, which is usually twice. */
export const idsIn = (periods: Period[]): string[] =>
  periods.flatMap(({ includedIds = [], excludedIds = [] }) => [...includedIds, ...excludedIds]);

export const idBytesOf = (periods: Period[]): number => Buffer.byteLength(JSON.stringify(idsIn(periods)));

export function areIdsFewEnough(periods: Period[]): boolean {
  const withIds = periods.filter(({ includedIds, excludedIds }) => includedIds ?? excludedIds);
  return withIds.length <= MOST_PERIODS_WITH_IDS && idBytesOf(periods) <= MOST_ID_BYTES;
}
