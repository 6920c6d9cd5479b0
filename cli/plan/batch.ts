import { copiesWritten } from "../../core/index/placement.ts";
import { remainderOf } from "../../core/resize/estimate/time-left.ts";
import { forecastOf, type Forecast } from "../../core/resize/forecast.ts";
import { partsOf } from "../../core/resize/parts.ts";
import { isUnderWay } from "../../core/resize/queue/claims.ts";
import { timetableOf, type Booking } from "../../core/resize/queue/timetable.ts";
import { sum } from "../../core/sum.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import type { DryRun } from "./request-summary.ts";

// What the requests of a plan cost, each and together.

export interface Shards {
  primaries: number;
  /** With replicas. */
  copies: number;
}

/** What a request that has passed its checks would do. */
export interface Cost {
  forecast: Forecast;
  sources: string[];
  movedBytes: number;
  /** The extra disk that it takes at most, and that which stays taken. The last is negative if it frees some. */
  disk: { peak: number; lasting: number };
  before: Shards;
  after: Shards;
  /** Whether its sources are still there when it ends. */
  keepsSources: boolean;
}

export interface Entry {
  request: ShrinkRequest;
  /** Absent unless its checks have just passed. */
  cost?: Cost;
  /** Absent if it would not run. */
  booking?: Booking;
  /** The request that runs before it on the same index. What it then does is not known yet. */
  rival?: string;
}

function costOf({ request: { spec, status }, survey }: DryRun, cluster: SearchCluster): Cost | undefined {
  if (!survey || status?.phase !== "Planned" || !status.plan) return undefined;
  const { bytesToMove = 0, shards = 0, replicas = 0, seed } = status.plan;
  const forecast = forecastOf(spec, status.plan, survey, cluster.spec);
  const { sourceBytes, replicaBytes, reindexedDocuments } = forecast;
  const { cutover } = partsOf(spec);
  const keepsSources = !cutover.takesName;
  const uploaded = spec.online?.repository === undefined ? 0 : sourceBytes;
  const targetBytes = sourceBytes * (1 + replicas);
  const freed = keepsSources
    ? 0
    : sum(survey.sources.flatMap(({ copies }) => copies.map((copy) => copy.stats?.bytes ?? 0)));
  // A force merge runs before the replicas are added, and a clone is made once the source is gone.
  const building = Math.max(targetBytes, copiesWritten(spec) * sourceBytes) + (seed === undefined ? 0 : sourceBytes);
  const cloning = cutover.clonesBack ? 2 * targetBytes - freed : 0;
  return {
    forecast,
    sources: survey.sources.map(({ name }) => name),
    movedBytes: uploaded + bytesToMove + replicaBytes + (reindexedDocuments === undefined ? 0 : sourceBytes),
    disk: { peak: Math.max(building, cloning), lasting: targetBytes - freed },
    before: {
      primaries: sum(survey.sources.map((source) => source.shards)),
      copies: sum(survey.sources.map((source) => source.shards * (1 + source.replicas))),
    },
    after: { primaries: shards, copies: shards * (1 + replicas) },
    keepsSources,
  };
}

/** The requests in the order in which they would start, and then those that would not. The maintenance window is left out. */
export function entriesOf(dryRuns: DryRun[], cluster: SearchCluster): Entry[] {
  // To the queue, a request whose dry run has passed is one that waits for its turn.
  const entries = new Map<ShrinkRequest, Entry>();
  for (const dryRun of dryRuns) {
    const { request } = dryRun;
    const cost = costOf(dryRun, cluster);
    entries.set(cost ? { ...request, status: { ...request.status, phase: "Pending" } } : request, { request, cost });
  }
  const secondsOf = (queued: ShrinkRequest): number =>
    entries.get(queued)?.cost?.forecast.seconds ?? remainderOf(queued)?.seconds ?? 0;
  const alwaysOpen = { ...cluster, spec: { ...cluster.spec, maintenanceWindow: undefined } };

  const booked: Entry[] = [];
  const workers = new Map<string, string>();
  const runnable = [...entries].filter(([queued, { cost }]) => cost ?? isUnderWay(queued)).map(([queued]) => queued);
  for (const booking of timetableOf(runnable, alwaysOpen, secondsOf, 0)) {
    const { request = booking.request, cost } = entries.get(booking.request) ?? {};
    const sources = cost?.sources ?? [];
    const rival = sources.map((name) => workers.get(name)).find((name) => name !== undefined);
    for (const name of sources) workers.set(name, request.metadata.name);
    booked.push({ request, cost, booking, rival });
    entries.delete(booking.request);
  }
  return [...booked, ...entries.values()];
}

/** The most extra disk that is taken at any moment, if each request takes its most for as long as it runs. */
export function peakDiskOf(entries: Entry[]): number {
  const changes = entries.flatMap(({ cost, booking }) => {
    if (!cost || !booking) return [];
    const { peak, lasting } = cost.disk;
    return [
      { time: booking.start, bytes: peak },
      { time: booking.end, bytes: lasting - peak },
    ];
  });
  let taken = 0;
  let most = 0;
  // A request that ends makes way for the one that starts at the same moment.
  for (const { bytes } of changes.sort((a, b) => a.time - b.time || a.bytes - b.bytes)) {
    taken += bytes;
    most = Math.max(most, taken);
  }
  return most;
}
