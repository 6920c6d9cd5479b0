import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import type { Plan } from "../../crds/shrink-status.ts";
import { routingOf } from "../../definition/shard-families.ts";
import type { IndexState } from "../../engine-sidecar/contract/indices.ts";
import { balancedZones } from "../index/placement.ts";
import { isUnfinished, keptAnswer, probeFor, type Answers, type Probe } from "./checks/answers.ts";
import { blockingCheck } from "./checks/blocking.ts";
import type { Check, Report } from "./checks/check.ts";
import type { Draft, Inquiry, SizedDraft } from "./checks/draft.ts";
import { noticesOf } from "./checks/notices.ts";
import { factsOfSources, type Survey } from "./checks/survey.ts";
import { CHECKS } from "./checks/table.ts";
import { primaryStats } from "./job/copies.ts";
import { keyOfAction, type Replies } from "./job/outcome.ts";
import { partsOf, type Parts } from "./parts.ts";

// This file runs the table of checks: `makePlan` those that the survey answers, and `askEngine` those that have a probe.

export interface Planned {
  plan: Plan;
  /** Why there is nothing to do. */
  skip?: string;
  /** What the engine is to be asked about. It is absent if an earlier check has ruled that out. */
  sized?: SizedDraft;
  /** For each shard of each source: how far its documents have been screened. */
  screenedSeqNos?: number[][];
}

/** The request's checks of one kind, each with its name. */
function checksThatNeed<Need extends Check["needs"]>(need: Need, parts: Parts): [string, Check & { needs: Need }][] {
  const checks = { ...CHECKS, ...parts.method.checks, ...parts.transfer.checks, ...parts.cutover.checks };
  return Object.entries(checks).filter((row): row is [string, Check & { needs: Need }] => row[1]?.needs === need);
}

function addReport<Given extends Plan>(plan: Given, name: string, report: Report | undefined): Given {
  if (!report) return plan;
  const { problem, results = [{ name, ...(problem ?? { result: "Passed" }) }] } = report;
  const added = { ...plan, ...report.plan, checks: [...plan.checks, ...results] };
  const notices = [...(plan.notices ?? []), ...(report.notices ?? [])];
  return notices.length > 0 ? { ...added, notices } : added;
}

function draftOf(inquiry: Inquiry, newest: IndexState, plan: Plan): Draft {
  const perSource = inquiry.sources.map(primaryStats);
  const stats = perSource.every((shards) => shards !== undefined) ? perSource.flat() : undefined;
  const shards = inquiry.method.shardCount(inquiry.spec, newest, stats, inquiry.reverted?.old);
  return { ...inquiry, newest, facts: factsOfSources(inquiry), stats, shards, plan };
}

/** What follows from the spec and the sources alone. */
function outlinePlan(draft: Draft, { transfer }: Parts): Plan & { target: string; replicas: number } {
  const { spec, target, shards, newest, allocation, tokenLimits } = draft;
  const plan: Plan = { ...draft.plan, ...transfer.ownIndex?.plan(draft) };
  const routing = routingOf(newest.settings);
  const notices = noticesOf(draft);
  if (balancedZones(allocation) > 1) plan.replicasFromStart = true;
  if (tokenLimits) plan.tokenLimits = tokenLimits;
  if (routing) plan.routing = routing;
  if (notices.length > 0) plan.notices = notices;
  return { ...plan, target, shards, replicas: spec.target?.replicas ?? newest.replicas };
}

function checkSizes(draft: SizedDraft, parts: Parts): Planned {
  const sized = parts.transfer.ownIndex?.reserveRoom(draft) ?? draft;
  let { plan } = sized;
  for (const [name, { run }] of checksThatNeed("Sizes", parts)) plan = addReport(plan, name, run(sized));
  return { plan, sized: { ...sized, plan } };
}

function checkSources(draft: Draft, parts: Parts): Planned {
  const { stats, shards } = draft;
  const skip = parts.method.reasonToSkip?.(draft);
  if (skip) return { plan: { ...draft.plan, shards }, skip };

  let plan = outlinePlan(draft, parts);
  for (const [name, { run }] of checksThatNeed("Sources", parts)) plan = addReport(plan, name, run({ ...draft, plan }));
  if (!stats || shards === undefined || blockingCheck(plan)?.result === "Failed") return { plan };
  return checkSizes({ ...draft, stats, shards, plan: { ...plan, shards, bytesToMove: 0 } }, parts);
}

/** Runs every check that the survey can answer, and chooses the shard count and the node. */
export function makePlan(
  request: ShrinkRequest,
  survey: Survey,
  cluster: SearchCluster,
  peers: ShrinkRequest[],
  now: number,
): Planned {
  const parts = partsOf(request.spec);
  const inquiry: Inquiry = { ...survey, ...parts, request, spec: request.spec, cluster, peers, now };
  let plan: Plan = { checks: [] };
  for (const [name, { run }] of checksThatNeed("Names", parts)) plan = addReport(plan, name, run(inquiry));
  const newest = survey.sources.at(-1);
  // While another request works on the index, what the other checks would see says nothing.
  if (!newest || blockingCheck(plan)) return { plan };
  return checkSources(draftOf(inquiry, newest, plan), parts);
}

export type Asked =
  | { kind: "Ask"; probe: Probe }
  | { kind: "Working"; reason: string; message: string }
  | { kind: "Answered"; planned: Planned };

/** Runs the checks that only the engine can answer, one after the other. Once one has failed, nothing more is asked. */
export function askEngine(
  drafted: Planned,
  { answers, replies, hasTurn }: { answers: Answers | undefined; replies: Replies; hasTurn: boolean },
): Asked {
  const { sized } = drafted;
  if (!sized) return { kind: "Answered", planned: drafted };
  let { plan } = sized;
  let screenedSeqNos: number[][] | undefined;

  for (const [name, { probe: questionOf, run, slow }] of checksThatNeed("Engine", partsOf(sized.spec))) {
    if (slow && !hasTurn) continue;
    const draft = { ...sized, plan };
    const question = questionOf(draft);
    const probe = question ? probeFor(question, draft, hasTurn) : undefined;
    const answer = probe ? keptAnswer(answers, probe) : undefined;
    if (answer === undefined && blockingCheck(plan)) break;
    if (answer === undefined && probe) {
      const isStillWorking = isUnfinished(replies.get(keyOfAction(probe.action)));
      return slow && isStillWorking ? { kind: "Working", ...slow } : { kind: "Ask", probe };
    }
    const report = run(draft, answer);
    plan = addReport(plan, name, report);
    screenedSeqNos ??= report?.screenedSeqNos;
  }
  return { kind: "Answered", planned: { plan, screenedSeqNos } };
}
