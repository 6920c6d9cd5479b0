import { setTimeout as delay } from "node:timers/promises";

/** A job that nobody has asked about for this long is stopped and forgotten. */
const ABANDONED_MS = 30_000;
/** With hundreds of sources, a caller has much to do between two polls. */
export const MANY_SOURCES_ABANDONED_MS = 10 * 60_000;

interface Job {
  state: unknown;
  done: Promise<void>;
  expiry: NodeJS.Timeout;
  abort: AbortController;
}

/** Work that outlasts one operation. It lives in memory only, so it must be safe to start over on another sidecar. */
export class Jobs {
  readonly #jobs = new Map<string, Job>();

  /** Starts the job under `key` unless it runs, waits up to `waitMs` for its end, and returns the state that it keeps up to date. */
  async poll<State>(
    key: string,
    waitMs: number,
    initial: State,
    work: (state: State, signal: AbortSignal) => Promise<void>,
    abandonedMs = ABANDONED_MS,
  ): Promise<{ finished: boolean; state: State }> {
    const job = this.#jobs.get(key) ?? this.#start(key, initial, work, abandonedMs);
    job.expiry.refresh();
    const ended = job.done.then(() => true);
    try {
      const finished = await Promise.race([ended, delay(waitMs, false, { ref: false })]);
      if (finished) this.#forget(key, job);
      return { finished, state: job.state as State };
    } catch (error) {
      this.#forget(key, job);
      throw error;
    }
  }

  /** The state under `key`, made unless it is there. It lasts for as long as somebody asks for it; then `signal` ends it. */
  keep<State>(key: string, make: (signal: AbortSignal) => State): State {
    const job = this.#jobs.get(key) ?? this.#start(key, undefined, () => Promise.resolve(), ABANDONED_MS);
    job.expiry.refresh();
    job.state ??= make(job.abort.signal);
    return job.state as State;
  }

  /** It is `undefined` unless there is a job under `key`. */
  stateOf(key: string): unknown {
    return this.#jobs.get(key)?.state;
  }

  stop(key: string): void {
    const job = this.#jobs.get(key);
    if (job) this.#forget(key, job);
  }

  stopAll(): void {
    for (const [key, job] of this.#jobs) this.#forget(key, job);
  }

  #start<State>(
    key: string,
    state: State,
    work: (state: State, signal: AbortSignal) => Promise<void>,
    abandonedMs: number,
  ): Job {
    const abort = new AbortController();
    const expiry = setTimeout(() => {
      this.#forget(key, job);
    }, abandonedMs).unref();
    const job: Job = { state, abort, expiry, done: work(state, abort.signal) };
    this.#jobs.set(key, job);
    return job;
  }

  #forget(key: string, job: Job): void {
    clearTimeout(job.expiry);
    job.abort.abort();
    if (this.#jobs.get(key) === job) this.#jobs.delete(key);
  }
}
