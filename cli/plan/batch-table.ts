import { windowAt } from "../../core/cluster/maintenance-window.ts";
import { partsOf } from "../../core/resize/parts.ts";
import { endOf } from "../../core/resize/queue/timetable.ts";
import { sum } from "../../core/sum.ts";
import { counted, figure, formatDuration } from "../../core/wording.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import { formatBytes } from "../../crds/units.ts";
import { labelled, table, type Row } from "../output/table.ts";
import { peakDiskOf, type Cost, type Entry, type Shards } from "./batch.ts";

const HEADER = ["REQUEST", "PLAN", "SHARDS", "TAKES", "MOVES", "EXTRA DISK", "WRITES", "SOURCE"];

const inWords = (seconds: number): string => formatDuration(seconds * 1000);

/** The method if the request would run, and otherwise why not. */
function planCell({ request: { spec, status }, cost, booking }: Entry): string {
  if (cost) return booking ? spec.method : `${spec.method} (dry run)`;
  return status?.phase ?? "Pending";
}

function writesCell({ request: { spec } }: Entry, { forecast }: Cost): string {
  if (spec.online) return spec.online.writes === "Wait" ? "wait" : "paused";
  return spec.switch === "Manual" ? "refused until approved" : `refused ${inWords(forecast.buildingSeconds)}`;
}

function sourceCell({ request: { spec } }: Entry, { keepsSources }: Cost): string {
  if (!keepsSources) return "deleted";
  if (!partsOf(spec).cutover.replacesSource) return "untouched";
  return spec.retainFor === undefined ? "kept" : `kept ${spec.retainFor}`;
}

function rowOf(entry: Entry): Row {
  const { request, cost, booking } = entry;
  const start = [request.metadata.name, planCell(entry)];
  if (!cost) return [...start, "-", booking?.end ? inWords(booking.end) : "-", "-", "-", "-", "-"];
  const { before, after, forecast, movedBytes, disk } = cost;
  const figures = [`${before.primaries} to ${after.primaries}`, inWords(forecast.seconds), formatBytes(movedBytes)];
  return [...start, ...figures, formatBytes(disk.peak), writesCell(entry, cost), sourceCell(entry, cost)];
}

/** Of two requests for one index, only the first counts, since the second is planned anew afterwards. */
const isCounted = ({ booking, rival }: Entry): boolean => booking !== undefined && rival === undefined;

const costsOf = (entries: Entry[]): Cost[] => entries.filter(isCounted).flatMap(({ cost }) => cost ?? []);

const secondsOf = (entries: Entry[]): number => endOf(entries.flatMap(({ booking }) => booking ?? []));

function shardChange(costs: Cost[], measure: keyof Shards): string {
  const total = (when: "before" | "after"): string => figure(sum(costs.map((cost) => cost[when][measure])));
  return `${total("before")} to ${total("after")}`;
}

function totalRow(entries: Entry[]): Row {
  const costs = costsOf(entries);
  const running = entries.filter(({ booking }) => booking).length;
  return [
    "TOTAL",
    running === entries.length ? `${figure(running)} run` : `${figure(running)} of ${figure(entries.length)} run`,
    shardChange(costs, "primaries"),
    inWords(secondsOf(entries)),
    formatBytes(sum(costs.map(({ movedBytes }) => movedBytes))),
    formatBytes(peakDiskOf(entries.filter(isCounted))),
    "",
    "",
  ];
}

/** A line for each request, and for several their totals. */
export function batchTable(entries: Entry[]): string[] {
  return table(HEADER, [...entries.map(rowOf), ...(entries.length > 1 ? [totalRow(entries)] : [])]);
}

function describeTime(entries: Entry[], { spec }: SearchCluster): string {
  const specs = entries.filter(({ booking }) => booking).map(({ request }) => request.spec);
  const leftOut = [
    specs.some(({ target }) => target?.forceMergeSegments !== undefined) && "Force merges come on top.",
    specs.some((one) => one.switch === "Manual") && "Waiting for approval comes on top.",
    spec.maintenanceWindow && "So far as the maintenance window is closed, requests wait beyond that.",
  ];
  const turns = `${spec.maxConcurrentShrinks} at a time, and one shrink at a time on a node`;
  return [`About ${inWords(secondsOf(entries))} as a rough guess, with ${turns}.`, ...leftOut.filter(Boolean)].join(
    " ",
  );
}

function describeDisk(entries: Entry[]): string {
  const lasting = sum(costsOf(entries).map(({ disk }) => disk.lasting));
  const peak = `Up to ${formatBytes(peakDiskOf(entries.filter(isCounted)))} more than now, over all nodes.`;
  const isKept = costsOf(entries).some(({ keepsSources }) => keepsSources);
  return isKept && lasting > 0 ? `${peak} ${formatBytes(lasting)} of that stays taken while sources are kept.` : peak;
}

function describeShards(costs: Cost[]): string {
  const kept = sum(costs.filter(({ keepsSources }) => keepsSources).map(({ before }) => before.copies));
  const change = `${shardChange(costs, "primaries")} primaries, and ${shardChange(costs, "copies")} with replicas.`;
  return kept > 0 ? `${change} Beside those, ${counted(kept, "shard")} stay open while sources are kept.` : change;
}

/** What the totals of the table mean. It is empty if no new request would run. */
export function totalLines(entries: Entry[], cluster: SearchCluster, now: number): string[] {
  const costs = costsOf(entries);
  if (costs.length === 0) return [];
  const window = windowAt(cluster.spec.maintenanceWindow, now);
  return labelled([
    ["Starts", window.open ? "" : `${window.message}.`],
    ["Takes", describeTime(entries, cluster)],
    ["Disk", describeDisk(entries)],
    ["Shards", describeShards(costs)],
  ]);
}
