import type { Requeue } from "../../core/requeue.ts";
import { backoffMs } from "./backoff.ts";

const LONGEST_BACKOFF_MS = 30_000;

/** A queue that holds each key once. It runs one pass per key at a time, and runs a key again if it was added during its pass. */
export class WorkQueue {
  readonly #workers: number;
  readonly #work: (key: string) => Promise<Requeue>;
  readonly #isUrgent: (key: string) => boolean;
  readonly #waiting = new Set<string>();
  /** Those of the waiting keys that go first. */
  readonly #urgent = new Set<string>();
  readonly #running = new Map<string, Promise<void>>();
  readonly #timers = new Map<string, NodeJS.Timeout>();
  readonly #failures = new Map<string, number>();
  #open = false;
  #overtook = false;

  /** A pass that throws is retried with backoff. A key that `isUrgent` when it is added overtakes the others. */
  constructor(
    workers: number,
    work: (key: string) => Promise<Requeue>,
    isUrgent: (key: string) => boolean = () => false,
  ) {
    this.#isUrgent = isUrgent;
    this.#workers = workers;
    this.#work = work;
  }

  get depth(): number {
    return this.#waiting.size;
  }

  add(key: string): void {
    clearTimeout(this.#timers.get(key));
    this.#timers.delete(key);
    this.#waiting.add(key);
    if (this.#isUrgent(key)) this.#urgent.add(key);
    // The pass starts later, so that whoever added the key finishes its own bookkeeping first.
    queueMicrotask(this.#dispatch.bind(this));
  }

  /** The next failure counts as a first one. */
  resetBackoff(key: string): void {
    this.#failures.delete(key);
  }

  start(): void {
    this.#open = true;
    this.#dispatch();
  }

  /** Starts no further pass, and waits for those that run. */
  async stop(): Promise<void> {
    this.#open = false;
    await Promise.all(this.#running.values());
    for (const timer of this.#timers.values()) clearTimeout(timer);
  }

  #dispatch(): void {
    while (this.#open && this.#running.size < this.#workers) {
      // Urgent keys never go first twice in a row, or many that come back at once would starve the rest.
      const urgent = this.#overtook ? undefined : this.#firstFree(this.#urgent);
      const key = urgent ?? this.#firstFree(this.#waiting);
      if (key === undefined) return;
      this.#overtook = urgent !== undefined;
      this.#urgent.delete(key);
      this.#waiting.delete(key);
      this.#running.set(key, this.#run(key));
    }
  }

  #firstFree(keys: Set<string>): string | undefined {
    for (const key of keys) if (!this.#running.has(key)) return key;
    return undefined;
  }

  async #run(key: string): Promise<void> {
    const requeue = await this.#work(key).catch((): Requeue => "Backoff");
    const failures = requeue === "Backoff" ? (this.#failures.get(key) ?? 0) + 1 : 0;
    if (failures > 0) this.#failures.set(key, failures);
    else this.#failures.delete(key);
    this.#running.delete(key);

    const delayMs = requeue === "Backoff" ? backoffMs(failures, LONGEST_BACKOFF_MS) : requeue;
    if (delayMs !== undefined && !this.#waiting.has(key)) {
      // A longer delay overflows the timer, which then fires at once.
      this.#timers.set(key, setTimeout(this.add.bind(this, key), Math.min(delayMs, 2 ** 31 - 1)));
    }
    this.#dispatch();
  }
}
