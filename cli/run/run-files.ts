import { isUnderWay } from "../../core/resize/queue/claims.ts";
import type { IndexPolicy } from "../../crds/index-policy.ts";
import { SHRINK_REQUEST, type ShrinkRequest } from "../../crds/shrink-request.ts";
import { duration, toMilliseconds } from "../../crds/units.ts";
import { LocalEngine } from "../../engine-sidecar/local-engine.ts";
import type { EngineFlags } from "../engine-flags.ts";
import type { FileFlags } from "../flags.ts";
import { resume, type Resumed } from "../journal/resume.ts";
import { openFiles } from "../open-files.ts";
import { printResult } from "../output/print.ts";
import { clusterText } from "../output/resource-text.ts";
import { clusterOf } from "../resources.ts";
import { stopSignal } from "../signals.ts";
import { UsageError } from "../usage-error.ts";
import { isSatisfied } from "../verdict.ts";
import { RunQueue, type WaitOptions } from "./run-queue.ts";
import { hasEnded } from "./next-pass.ts";
import { PolicyRunner } from "./policy-runner.ts";
import { terminalProgress } from "./progress.ts";
import { RequestRunner, type Run } from "./request-runner.ts";
import { policyRunText, requestRunText } from "./run-text.ts";
import { Observer } from "../../core/cluster/observer.ts";
import { SYSTEM_CLOCK } from "../../platform/scheduling/system-clock.ts";
import { withClusterStatus } from "../../core/cluster/status.ts";

/** The queue's key for the sweep. No request can have this name. */
const SWEEP = "/policies";

export interface RunFlags extends FileFlags, EngineFlags {
  wait: boolean;
  retryFor: string;
}

async function carryOut(
  run: Run,
  resumed: Resumed,
  waitOptions: WaitOptions,
): Promise<{ policies: IndexPolicy[]; requests: ShrinkRequest[] }> {
  const queue: RunQueue = new RunQueue(waitOptions, (key) => (key === SWEEP ? policies.sweep() : requests.pass(key)));
  const sweep = (): void => {
    queue.add(SWEEP);
  };
  const requests: RequestRunner = new RequestRunner(run, resumed.bystanders, {
    wake: queue.add.bind(queue),
    ended: sweep,
    policies: () => policies.all(),
  });
  const policies = new PolicyRunner(run, resumed.policies, requests);
  run.stopping.addEventListener("abort", () => {
    run.progress.say("Rolling back what has not reached its switch. Press Ctrl-C again to leave it for the next run");
    queue.waitNoLonger();
    requests.cancelAll();
    sweep();
  });

  for (const request of resumed.requests) requests.add(request);
  sweep();
  await queue.finished();
  return { policies: policies.all(), requests: requests.driven() };
}

function announce({ journal, progress }: Run, { requests, bystanders }: Resumed): void {
  progress.say(`The journal is ${journal.folder}`);
  for (const { metadata, status } of requests.filter(isUnderWay))
    progress.tell(metadata.name, `Resuming at ${status?.step ?? ""}`);
  for (const { metadata } of bystanders.filter(isUnderWay)) {
    const file = journal.fileOf(SHRINK_REQUEST, metadata.name);
    progress.tell(metadata.name, `An earlier run left it half way, and these files lack it. Resume it with -f ${file}`);
  }
}

/** Does what the files ask, and prints how it went. Returns whether all is done and compliant. */
export async function runFiles(flags: RunFlags): Promise<boolean> {
  if (!duration.safeParse(flags.retryFor).success)
    throw new UsageError("--retry-for must be a duration such as 30s or 5m");
  const { declaration, connection, journal } = await openFiles(flags);
  await journal.lock();
  process.once("exit", journal.unlock.bind(journal));
  const engine = new LocalEngine(connection);
  const cluster = clusterOf(declaration);
  const progress = terminalProgress();
  try {
    const resumed = await resume(declaration, journal, engine);
    const run = { cluster, observer: new Observer(engine, SYSTEM_CLOCK), journal, progress, stopping: stopSignal() };
    announce(run, resumed);
    const waitOptions = { wait: flags.wait, retryForMs: toMilliseconds(flags.retryFor) };
    const { policies, requests } = await carryOut(run, resumed, waitOptions).finally(progress.close.bind(progress));
    const now = Date.now();
    const clusters = declaration.cluster ? [await withClusterStatus(run.observer, cluster)] : [];

    const items = [...clusters, ...policies, ...requests];
    printResult(flags.output, {
      items,
      text: () => [
        ...clusters.map(clusterText),
        ...policies.map(policyRunText),
        ...requests.map((request) => requestRunText(request, now)),
      ],
    });
    return items.every(isSatisfied) && requests.every((request) => hasEnded(request, now));
  } finally {
    await engine.close();
  }
}
