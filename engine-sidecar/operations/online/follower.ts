import { returningFailure, type OperationError } from "../../contract/errors.ts";
import type { IndexRef } from "../../contract/names.ts";
import type { Following, Round } from "../../contract/online.ts";
import { BackgroundSession, type Progress } from "../../engine/background-session.ts";
import { Pacer } from "../../engine/pacer.ts";
import type { Host, Session } from "../../engine/session.ts";
import type { Routes } from "../aliases/side.ts";
import { OpenViews } from "./open-views.ts";
import { rewindToSeed, type Position } from "./position.ts";
import { runRound, type RoundContext, type RoundResult } from "./round.ts";
import { watchForWritesByName, type NameWatch } from "./writes-by-name.ts";

export interface FinishedRound extends RoundResult {
  figures: Round;
}

/**
 * Runs the rounds of one request, one after another, each from where the last one ended. All that it knows is in memory,
 * and after any failure it forgets that and starts again from the seed. So any sidecar can take over at any time.
 */
export class Follower {
  readonly progress: Progress = {};
  /** Only the rounds that `catchUp` starts go through it, and so never one in a pause. */
  readonly pacer = new Pacer();
  readonly #session: Session;
  readonly #views: OpenViews;
  readonly #refusedProbes = new Set<string>();
  readonly #routes: Routes = new Map();
  /** The round that runs, or whose result nobody has collected yet. */
  #current?: Promise<FinishedRound | OperationError>;
  /** The last round, if it succeeded and no other has begun. */
  #previous?: RoundResult;
  #nameWatch?: NameWatch;

  constructor(host: Host, signal: AbortSignal) {
    this.#session = new BackgroundSession(host, signal, this.progress);
    this.#views = new OpenViews(this.#session);
  }

  /** It is `undefined` while a round runs, and after one that has failed. */
  get lastRound(): RoundResult | undefined {
    return this.#current ? undefined : this.#previous;
  }

  /** For a last round of another kind, which ends with `signal`. The round after that starts from the seed. */
  handOver(following: Following, from: Position, signal: AbortSignal): RoundContext {
    this.#previous = undefined;
    return this.#contextOf(following, from, this.#sessionUntil(signal));
  }

  /** Starts a round, unless there is one. Every call gives the same round until `forgetRound`. */
  currentRound(following: Following, { isPaced = false } = {}): Promise<FinishedRound | OperationError> {
    this.#current ??= this.#run(following, isPaced ? this.pacer : undefined).catch(returningFailure);
    return this.#current;
  }

  /** Call it once the round's result has been collected. */
  forgetRound(): void {
    this.#current = undefined;
  }

  #sessionUntil(signal: AbortSignal, pacer?: Pacer): BackgroundSession {
    const { host, signal: stopped } = this.#session;
    return new BackgroundSession(host, AbortSignal.any([stopped, signal]), this.progress, pacer);
  }

  #contextOf(following: Following, from: Position, session: BackgroundSession): RoundContext {
    return {
      following,
      from,
      session,
      sessionAfterRound: this.#session,
      views: this.#views,
      refusedProbes: this.#refusedProbes,
      routes: this.#routes,
    };
  }

  async #run(following: Following, pacer: Pacer | undefined): Promise<FinishedRound> {
    const started = performance.now();
    const idleBefore = this.pacer.idleSeconds;
    const previous = this.#previous;
    this.#previous = undefined;
    // Without this, the other shards would go on after one has failed, and write into the next round.
    const roundEnded = new AbortController();
    const session = this.#sessionUntil(roundEnded.signal, pacer);
    if (following.watchesWriters) this.#nameWatch ??= watchForWritesByName(this.#session, following.source.name);
    let reached: Position | undefined;
    try {
      const lostValues = await previous?.valueCheck;
      if (lostValues) throw lostValues;
      const from = previous?.position ?? (await rewindToSeed(session, following));
      const result = await runRound(this.#contextOf(following, from, session));
      reached = result.position;
      this.#previous = result;
      const seconds = (performance.now() - started) / 1000;
      const idleSeconds = this.pacer.idleSeconds - idleBefore;
      const writesByName = this.#nameWatch?.hasSeenOne;
      return { ...result, figures: { fromSeed: !previous, seconds, idleSeconds, writesByName, ...result.figures } };
    } finally {
      roundEnded.abort();
      void this.#views.closeAllBut(reached?.views ?? []);
    }
  }
}

const keyOf = ({ uuid }: IndexRef): string => `follow ${uuid}`;

/** The target's follower, which is made unless it is there. From now on, its rounds write under this session's attempt. */
export function followerOf({ host, attempt }: Session, target: IndexRef): Follower {
  const follower = host.jobs.keep(keyOf(target), (signal) => new Follower(host, signal));
  follower.progress.attempt = attempt;
  return follower;
}

export function stopFollowing(host: Host, target: IndexRef): void {
  host.jobs.stop(keyOf(target));
}
