import type { ShrinkStatus } from "../../../../crds/shrink-status.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { Following, Round } from "../../../../engine-sidecar/contract/online.ts";
import type { JobWithTarget } from "../../job/job.ts";
import { ask, fail, wait, type Outcome } from "../../job/outcome.ts";
import { sidecarPauseMs } from "../../job/write-pause.ts";
import { asksForOtherLeniency } from "../../../../definition/target/requested-settings.ts";
import { reshapeOf } from "../../../../definition/target/mapping.ts";
import { targetSettings } from "../../../../definition/target/settings.ts";

export type Progress = NonNullable<ShrinkStatus["catchUp"]>;

const RECENT_ROUNDS = 2;
/** The share of the sidecar's time in a pause that a round may take. The rest is for blocking, checking and switching. */
const ROUND_SHARE = 0.65;

export function followingOf(job: JobWithTarget): Following {
  const { spec, status, target, marker } = job;
  const { name = "", uuid = "", checkpoints = [], primaryTerms = [] } = status.seed ?? {};
  return {
    source: refOf(status.sources?.[0] ?? { name: "", uuid: "" }),
    seed: { name, uuid },
    target: refOf(target),
    marker,
    checkpoints,
    primaryTerms,
    seededSeqNos: status.verification?.targetSeqNos ?? [],
    settings: targetSettings(job).catchUp,
    reshape: reshapeOf(job),
    verify: spec.verify,
    dropsValues: asksForOtherLeniency(spec),
  };
}

export function afterRound(
  before: Progress | undefined,
  { fromSeed, changes, lagChanges, compared, ...round }: Round,
): Progress {
  const seconds = Math.max(0.001, Number(round.seconds.toFixed(3)));
  return {
    lagChanges,
    lagSeconds: lagChanges > 0 ? seconds : 0,
    writesPerSecond: Math.round(lagChanges / seconds),
    copiesPerSecond: Math.round(Math.max(0, changes) / seconds),
    rounds: (before?.rounds ?? 0) + 1,
    freshStarts: before ? before.freshStarts + Number(fromSeed) : 0,
    comparedDocuments: (before?.comparedDocuments ?? 0) + compared,
    drainTime: before?.drainTime,
    roundSeconds: [...(fromSeed ? [] : (before?.roundSeconds ?? [])), seconds].slice(-RECENT_ROUNDS),
  };
}

/** Whether the recent rounds say that one more would end within a pause. */
export const fitsPause = (job: JobWithTarget, { roundSeconds }: Progress): boolean =>
  roundSeconds.length === RECENT_ROUNDS && Math.max(...roundSeconds) * 1000 <= ROUND_SHARE * sidecarPauseMs(job);

/** Runs a round, and goes on with where that has brought the target. */
export function runRound(job: JobWithTarget, then: (progress: Progress, round: Round) => Outcome): Outcome {
  return ask(job, "catchUp", followingOf(job), ({ round, failure, overload }) => {
    if (failure) return fail("CopyFailed", `Catching up failed: ${failure}`);
    if (overload) return wait("Overloaded", `Waiting until the engine has room for the copies: ${overload}`, 0);
    if (!round) return wait(...standingOf(job.status.catchUp), 0);
    const catchUp = afterRound(job.status.catchUp, round);
    const next = then(catchUp, round);
    return { ...next, record: { catchUp, failures: undefined, ...next.record } };
  });
}

export function standingOf(progress: Progress | undefined): [reason: string, message: string] {
  if (!progress) return ["CatchingUp", "Copying the writes that came in meanwhile"];
  const { lagChanges, lagSeconds, writesPerSecond: writes, copiesPerSecond: copies, roundSeconds } = progress;
  const state = `the writers make ${writes} changes a second and the rounds copy ${copies}. The target is ${lagChanges} changes and ${lagSeconds} s behind`;
  return writes > 0 && writes >= 0.9 * copies && roundSeconds.length > 1
    ? ["WritersFaster", `The rounds get no shorter: ${state}`]
    : ["CatchingUp", `Copying new writes until the last ones fit into a pause: ${state}`];
}
