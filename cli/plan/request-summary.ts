import { windowAt } from "../../core/cluster/maintenance-window.ts";
import { blockingCheck } from "../../core/resize/checks/blocking.ts";
import type { Survey } from "../../core/resize/checks/survey.ts";
import { forecastOf, type Forecast } from "../../core/resize/forecast.ts";
import { methodOf } from "../../core/resize/methods/table.ts";
import { figure, listed } from "../../core/wording.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest, ShrinkSpec } from "../../crds/shrink-request.ts";
import type { Plan } from "../../crds/shrink-status.ts";
import { formatBytes } from "../../crds/units.ts";
import { formatDuration } from "../run/progress.ts";

/** A request with the status of its dry run, and what that saw. */
export interface DryRun {
  request: ShrinkRequest;
  survey?: Survey;
}

export interface Outlook {
  cluster: SearchCluster;
  /** The requests before it in the files. */
  earlier: DryRun[];
  now: number;
}

function start({ request, survey }: DryRun, { cluster, earlier, now }: Outlook): string {
  const plan = request.status?.plan;
  const check = blockingCheck(plan);
  if (check) return `It would wait until the check ${check.name} passes, and fail after ${request.spec.timeout}.`;
  if (request.spec.dryRun) return "Never, since it has dryRun.";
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

function moves(
  spec: ShrinkSpec,
  { node, bytesToMove = 0 }: Plan,
  { replicaBytes, sourceBytes, documents }: Forecast,
): string {
  const parts = [
    node !== undefined && bytesToMove > 0 && `${formatBytes(bytesToMove)} to ${node}`,
    methodOf(spec).indexesAnew && `${figure(documents)} documents (${formatBytes(sourceBytes)}) into the new index`,
    replicaBytes > 0 && `${formatBytes(replicaBytes)} to the new replicas`,
  ].filter(Boolean);
  return parts.length > 0 ? `${parts.join(", then ")}.` : "Nothing, since the files are linked where they are.";
}

function writes({ online, cutover }: ShrinkSpec, { buildingSeconds }: Forecast): string {
  const pause = online
    ? `They pause twice, for at most ${online.maxPause} each time.`
    : `They are refused for about ${formatDuration(buildingSeconds * 1000)}.`;
  return cutover === "Retain" ? `${pause} After that they must come through an alias.` : pause;
}

function deletes({ cutover, retainFor }: ShrinkSpec, names: string): string {
  if (cutover === "Replace") return `${names}, once the copy is verified. Each old name then leads to the copy.`;
  if (retainFor !== undefined) return `${names}, ${retainFor} after the switch.`;
  return cutover === "None" ? "Nothing." : `Nothing. Kept, hidden and read-only: ${names}.`;
}

/** What a request that could run would do, by label. Empty for any other. */
export function summaryOf(dryRun: DryRun, outlook: Outlook): [string, string][] {
  const {
    request: { spec, status },
    survey,
  } = dryRun;
  if (!survey || !status?.plan?.target || !["Planned", "Pending"].includes(status.phase ?? "")) return [];
  const forecast = forecastOf(spec, status.plan, survey);
  const merging = spec.target?.forceMergeSegments === undefined ? "" : ", and the time of the force merge";
  return Object.entries({
    Starts: start(dryRun, outlook),
    Moves: moves(spec, status.plan, forecast),
    Takes: `About ${formatDuration(forecast.seconds * 1000)}${merging}, as a rough guess.`,
    Writes: writes(spec, forecast),
    Deletes: deletes(spec, listed(survey.sources.map(({ name }) => name))),
  });
}
