import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest, ShrinkSpec } from "../../crds/shrink-request.ts";
import type { CheckResult, Plan } from "../../crds/shrink-status.ts";
import { indexNameProblem, patternProblem } from "../../engine-sidecar/contract/names.ts";
import { routingOf } from "../../definition/shard-families.ts";
import { judgeLifecycle } from "./lifecycle/judge.ts";
import { primaryStats } from "./job/copies.ts";
import { MOST_SOURCES, type Survey } from "./checks/survey.ts";
import { capacityChecks } from "./checks/capacity-checks.ts";
import { CHECKS, exclusive } from "./checks/index-checks.ts";
import { postpone, named, refuse, type Draft, type Verdict } from "./checks/draft.ts";
import { blockingCheck } from "./checks/blocking.ts";
import { noticesOf } from "./checks/notices.ts";
import { ONLINE_CHECKS, seedRoom, withSeed } from "./checks/online.ts";
import { seedName } from "./job/names.ts";
import { balancedZones } from "../index/placement.ts";
import { methodOf } from "./methods/table.ts";

export interface Planned {
  plan: Plan;
  /** Set when there is nothing to shrink. */
  skip?: string;
}

function runChecks<Subject>(checks: Record<string, (subject: Subject) => Verdict>, subject: Subject): CheckResult[] {
  return Object.entries(checks).map(([name, check]) => named(name, check(subject)));
}

/** A missing index fails for good: a job that waited for it would block some future index that nobody meant. */
function indexFound(
  { index, sources: wanted = [] }: ShrinkSpec,
  { resolved: { kind, indices }, sources }: Survey,
): Verdict {
  const problem = patternProblem(index) ?? indices.map(indexNameProblem).find(Boolean);
  if (problem) return refuse(`The index ${JSON.stringify(index)} ${problem}`);
  const absent = wanted.find((name) => !indices.includes(name));
  if (absent) return refuse(`${absent} is in sources, but ${index} matches no such index`);
  if (indices.length === 0)
    return refuse(kind === "Pattern" ? `No index matches ${index}` : `There is no index ${index}`);
  if (kind === "DataStream") return refuse(`${index} is a data stream. Name one of its backing indices`);
  if (kind === "Alias" && indices.length > 1)
    return refuse(`${index} is an alias of ${indices.length} indices. Name one of them`);
  if (indices.length > MOST_SOURCES)
    return refuse(`${index} matches ${indices.length} indices, and a request takes ${MOST_SOURCES}`);
  return postpone(sources.length < indices.length && `${index} changed while it was inspected`);
}

function draftOf(
  request: ShrinkRequest,
  survey: Survey,
  cluster: SearchCluster,
  peers: ShrinkRequest[],
  now: number,
): Draft | undefined {
  const { spec } = request;
  const newest = survey.sources.at(-1);
  if (!newest) return undefined;
  const perSource = survey.sources.map(primaryStats);
  const stats = perSource.every((shards) => shards !== undefined) ? perSource.flat() : undefined;
  const method = methodOf(spec);
  const shards = method.shardCount(spec, newest, stats);
  return {
    ...survey,
    request,
    spec,
    method,
    cluster,
    newest,
    stats,
    shards,
    peers,
    now,
    replicas: spec.target?.replicas ?? newest.replicas,
  };
}

/** Runs every check that can be run, and chooses the shard count and the node. */
export function makePlan(
  request: ShrinkRequest,
  survey: Survey,
  cluster: SearchCluster,
  peers: ShrinkRequest[],
  now: number,
): Planned {
  const draft = draftOf(request, survey, cluster, peers, now);
  const checks = [
    named("IndexFound", indexFound(request.spec, survey)),
    ...(draft ? [named("Exclusive", exclusive(draft))] : []),
  ];
  // While another request works on the index, what the other checks would see says nothing.
  if (!draft || blockingCheck({ checks })) return { plan: { checks } };

  const { spec, method, target, stats, shards, replicas, allocation } = draft;
  const skip = method.skip?.(draft);
  if (skip) return { plan: { checks, shards }, skip };

  checks.push(...runChecks({ ...CHECKS, ...method.checks, ...(spec.online && ONLINE_CHECKS) }, draft));
  const { verdict, lifecycle, notices: ofLifecycle = [] } = judgeLifecycle(spec, survey.sources, survey.lifecycleFacts);
  if (verdict ?? lifecycle) checks.push(named("Lifecycle", verdict));
  const notices = [...noticesOf(draft), ...ofLifecycle];
  const routing = routingOf(draft.newest.settings);
  const plan = {
    target,
    shards,
    replicas,
    ...(balancedZones(allocation) > 1 && { replicasFromStart: true }),
    ...(spec.online && { seed: seedName(request, target) }),
    ...(draft.tokenLimits && { tokenLimits: draft.tokenLimits }),
    ...(routing && { routing }),
    ...(lifecycle && { lifecycle }),
    ...(notices.length > 0 && { notices }),
    checks,
  };
  if (!stats || shards === undefined || blockingCheck(plan)?.result === "Failed") return { plan };

  const sized = spec.online ? withSeed({ ...draft, stats, shards }) : { ...draft, stats, shards };
  if (spec.online) checks.push(named("SeedRoom", seedRoom(sized)));
  const choice = method.chooseNode?.(sized);
  checks.push(...(choice?.checks ?? []), ...runChecks(capacityChecks(sized), sized));
  return { plan: { ...plan, bytesToMove: 0, ...choice?.chosen } };
}
