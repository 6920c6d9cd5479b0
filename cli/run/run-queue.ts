import { WorkQueue } from "../../platform/scheduling/work-queue.ts";
import type { Requeue } from "../../core/requeue.ts";
import type { NextPass } from "./next-pass.ts";

const WORKERS = 8;

/** The flags `--wait` and `--retry-for`. */
export interface WaitOptions {
  wait: boolean;
  retryForMs: number;
}

/** The controller's work queue, with an end: it is finished once no pass is due or worth waiting for. */
export class RunQueue {
  #waitOptions: WaitOptions;
  readonly #pass: (key: string) => Promise<NextPass>;
  readonly #queue = new WorkQueue(WORKERS, (key) => this.#work(key));
  /** The keys that have a pass coming. */
  readonly #open = new Set<string>();
  /** The keys that were added since their last pass began. */
  readonly #added = new Set<string>();
  readonly #failingSince = new Map<string, number>();
  #finish?: (error?: Error) => void;

  constructor(waitOptions: WaitOptions, pass: (key: string) => Promise<NextPass>) {
    this.#waitOptions = waitOptions;
    this.#pass = pass;
  }

  add(key: string): void {
    this.#open.add(key);
    this.#added.add(key);
    this.#queue.add(key);
  }

  waitNoLonger(): void {
    this.#waitOptions = { ...this.#waitOptions, wait: false };
  }

  /** Runs passes until none is left. If one throws, so does this, once the others that are running have ended. */
  async finished(): Promise<void> {
    const error = await new Promise<Error | undefined>((resolve) => {
      this.#finish = resolve;
      this.#queue.start();
      if (this.#open.size === 0) resolve(undefined);
    });
    await this.#queue.stop();
    if (error) throw error;
  }

  async #work(key: string): Promise<Requeue> {
    this.#added.delete(key);
    try {
      const requeue = this.#requeueOf(key, await this.#pass(key));
      if (requeue === undefined && !this.#added.has(key)) this.#open.delete(key);
      if (this.#open.size === 0) this.#finish?.();
      return requeue;
    } catch (error) {
      this.#finish?.(error as Error);
      return undefined;
    }
  }

  #requeueOf(key: string, { kind, requeue }: NextPass): Requeue {
    const { wait, retryForMs } = this.#waitOptions;
    if (kind !== "Failing") {
      this.#failingSince.delete(key);
      const goesOn = kind === "Going" || (kind === "Postponed" && wait);
      return goesOn ? requeue : undefined;
    }
    const since = this.#failingSince.get(key) ?? performance.now();
    this.#failingSince.set(key, since);
    return performance.now() - since < retryForMs ? requeue : undefined;
  }
}
