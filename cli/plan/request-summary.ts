import { windowAt } from "../../core/cluster/maintenance-window.ts";
import { blockingCheck } from "../../core/resize/checks/blocking.ts";
import type { Survey } from "../../core/resize/checks/survey.ts";
import { forecastOf, type Forecast } from "../../core/resize/forecast.ts";
import { partsOf } from "../../core/resize/parts.ts";
import { describeDeletionSearch } from "../../core/resize/transfers/online/deletion-search.ts";
import { figure, formatDuration, listed } from "../../core/wording.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import type { Plan } from "../../crds/shrink-status.ts";
import { formatBytes } from "../../crds/units.ts";

/** A request with the status of its dry run, and what that saw. */
export interface DryRun {
  request: ShrinkRequest;
  survey?: Survey;
}

export interface Outlook {
  cluster: SearchCluster;
  /** The requests before it in the queue. */
  earlier: DryRun[];
  now: number;
}

function describeStart({ request, survey }: DryRun, { cluster, earlier, now }: Outlook): string {
  const plan = request.status?.plan;
  const check = blockingCheck(plan);
  if (check) return `It would wait until the check ${check.name} passes, and fail after ${request.spec.timeout}.`;
  if (request.spec.dryRun) return "Never, since it has dryRun.";
  if (request.spec.reverts !== undefined) return "At once.";
  const window = windowAt(cluster.spec.maintenanceWindow, now);
  if (!window.open) return `It would wait. ${window.message}.`;
  const ahead = earlier.filter((other) => other.request.status?.phase === "Planned" && !other.request.spec.dryRun);
  const rival = ahead.find((other) =>
    other.survey?.sources.some(({ uuid }) => survey?.sources.some((own) => own.uuid === uuid)),
  );
  if (rival)
    return `It would wait for ${rival.request.metadata.name}, which works on the same index, and then be checked again.`;
  const { maxConcurrentShrinks: slots } = cluster.spec;
  if (ahead.length >= slots)
    return `It would wait for its turn behind ${ahead.length} others, since ${slots} run at a time.`;
  const neighbour = plan?.nodeId && ahead.find((other) => other.request.status?.plan?.nodeId === plan.nodeId);
  return neighbour ? `It may wait for ${neighbour.request.metadata.name}, which gathers on the same node.` : "At once.";
}

function describeMoves({ online }: ShrinkSpec, { node, bytesToMove = 0, revert }: Plan, forecast: Forecast): string {
  const { replicaBytes, sourceBytes, reindexedDocuments } = forecast;
  if (revert) return `Up to ${figure(reindexedDocuments ?? 0)} changed documents into the old index.`;
  const moves: string[] = [];
  if (online?.repository !== undefined)
    moves.push(`${formatBytes(sourceBytes)} through the repository ${online.repository} to ${node ?? "the seed"}`);
  else if (node !== undefined && bytesToMove > 0) moves.push(`${formatBytes(bytesToMove)} to ${node}`);
  if (reindexedDocuments !== undefined)
    moves.push(`${figure(reindexedDocuments)} documents (${formatBytes(sourceBytes)}) into the new index`);
  if (replicaBytes > 0) moves.push(`${formatBytes(replicaBytes)} to the new replicas`);
  return moves.length > 0 ? `${moves.join(", then ")}.` : "Nothing, since the files are linked where they are.";
}

export function describeWrites(spec: ShrinkSpec, forecast: Forecast): string {
  const { transfer, cutover } = partsOf(spec);
  const pause = transfer.describeWrites(spec, {
    building: formatDuration(forecast.buildingSeconds * 1000),
    deletionSearch: describeDeletionSearch(forecast.deletionSearch),
  });
  const { writes } = cutover.describe(spec, "");
  return writes ? `${pause} ${writes}` : pause;
}

/** What a request that could run would do, by label. It is empty for any other request. */
export function summaryOf(dryRun: DryRun, outlook: Outlook): [string, string][] {
  const { request, survey } = dryRun;
  const { spec, status } = request;
  const couldRun = status?.phase === "Planned" || status?.phase === "Pending";
  if (!survey || !couldRun || !status.plan?.target) return [];

  const forecast = forecastOf(spec, status.plan, survey, outlook.cluster.spec);
  const merging = spec.target?.forceMergeSegments === undefined ? "" : ", and the time of the force merge";
  const { deletes } = partsOf(spec).cutover.describe(spec, listed(survey.sources.map(({ name }) => name)));
  return Object.entries({
    Starts: describeStart(dryRun, outlook),
    Moves: describeMoves(spec, status.plan, forecast),
    Takes: `About ${formatDuration(forecast.seconds * 1000)}${merging}, as a rough guess.`,
    Writes: describeWrites(spec, forecast),
    Deletes: deletes,
  });
}
