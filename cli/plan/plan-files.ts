import { Sweeper } from "../../core/policy/driver.ts";
import type { Declared } from "../../core/policy/observe.ts";
import { tokenLimitsFor } from "../../core/policy/rules/tokens/for-target.ts";
import type { Survey } from "../../core/resize/checks/survey.ts";
import { isUnderWay } from "../../core/resize/queue/claims.ts";
import { drive, type Surroundings } from "../../core/resize/driver.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import type { Engine } from "../../engine-sidecar/contract/operations.ts";
import { LocalEngine } from "../../engine-sidecar/local-engine.ts";
import type { EngineFlags } from "../engine-flags.ts";
import type { FileFlags } from "../flags.ts";
import { resume } from "../journal/resume.ts";
import { openFiles } from "../open-files.ts";
import { printResult } from "../output/print.ts";
import { clusterText } from "../output/resource-text.ts";
import { readOnlyExceptTrialIndex } from "../read-only-engine.ts";
import { clusterOf } from "../resources.ts";
import { isSatisfied } from "../verdict.ts";
import { policyPlanText, requestsPlanText } from "./plan-text.ts";
import type { DryRun } from "./request-summary.ts";
import { Observer } from "../../core/cluster/observer.ts";
import { SYSTEM_CLOCK } from "../../platform/scheduling/system-clock.ts";
import { withClusterStatus } from "../../core/cluster/status.ts";

const AT_ONCE = 8;

export interface PlanFlags extends FileFlags, EngineFlags {
  details: boolean;
}

/** The request with the status of a dry run. One that has begun keeps the status that the journal has. */
async function dryRun(
  request: ShrinkRequest,
  { requests: peers, policies }: Pick<Declared, "requests" | "policies">,
  connection: { cluster: SearchCluster; engine: Engine },
): Promise<DryRun> {
  if (request.status) return { request };
  let seen: Survey | undefined;
  const surroundings: Surroundings = {
    connect: () => connection,
    peersOf: () => peers,
    objectionTo: () => Promise.resolve(undefined),
    tokenLimitsFor: (planned, survey) => tokenLimitsFor(planned, (seen = survey), policies),
    save: (planned, status) => Promise.resolve({ ...planned, status }),
    interrupted: () => false,
    now: Date.now,
    deadline: (milliseconds) => AbortSignal.timeout(milliseconds),
    memory: new Map(),
  };
  let driven = await drive({ ...request, spec: { ...request.spec, dryRun: true } }, surroundings);
  while (driven.requeue === 0) driven = await drive(driven.request, surroundings);
  return { request: { ...request, status: driven.request.status }, survey: seen };
}

/** Prints the plan. Returns whether every request could run and every policy holds already. */
export async function planFiles(flags: PlanFlags): Promise<boolean> {
  const { declaration, connection: address, journal } = await openFiles(flags);
  const local = new LocalEngine(address);
  const engine = readOnlyExceptTrialIndex(local);
  const cluster = clusterOf(declaration);
  const observer = new Observer(engine, SYSTEM_CLOCK);
  try {
    const { policies, requests, bystanders } = await resume(declaration, journal, engine);
    const known = [...requests, ...bystanders];
    // The checks go by the heap figures in its status.
    const clusters = declaration.cluster ? [await withClusterStatus(observer, cluster)] : [];
    const connection = { cluster: clusters[0] ?? cluster, engine };
    const declared = { cluster: cluster.spec, policies, requests: known };
    const dryRuns: DryRun[] = [];
    while (dryRuns.length < requests.length) {
      const batch = requests.slice(dryRuns.length, dryRuns.length + AT_ONCE);
      dryRuns.push(...(await Promise.all(batch.map((request) => dryRun(request, declared, connection)))));
    }
    const planned = dryRuns.map(({ request }) => request);
    const plans = policies.length > 0 ? await new Sweeper(observer).plan(declared) : [];

    const judged = [...clusters, ...plans.map(({ policy, status }) => ({ ...policy, status }))];
    printResult(flags.output, {
      items: [...judged, ...planned],
      text: () => [
        ...requestsPlanText(dryRuns, { cluster, now: Date.now() }, flags.details),
        ...clusters.map(clusterText),
        ...plans.map(policyPlanText),
      ],
    });
    return judged.every(isSatisfied) && planned.every((request) => isUnderWay(request) || isSatisfied(request));
  } finally {
    await local.close();
  }
}
