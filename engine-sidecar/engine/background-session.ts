import { setTimeout as delay } from "node:timers/promises";
import type { Attempt } from "../contract/attempt.ts";
import { OPERATION_DEADLINE_MS } from "../contract/operations.ts";
import type { EngineRequest } from "./connection.ts";
import { EngineFailure, Overloaded, TOO_LARGE } from "./failures.ts";
import type { Pacer } from "./pacer.ts";
import { Session, withTimeLimit, type Host } from "./session.ts";

const LONGEST_BACKOFF_MS = 2000;

/** What background work shares with the operations that poll it. */
export interface Progress {
  /** That of the latest poll. */
  attempt?: Attempt;
  /** What the engine said, while the work waits for it to have room. */
  overload?: string;
}

/** For background work that is costly to start over. It has no deadline as a whole, and waits out an overloaded engine. */
export class BackgroundSession extends Session {
  readonly #progress: Progress;

  constructor(host: Host, signal: AbortSignal, progress: Progress, pacer?: Pacer) {
    super(host, signal, undefined, pacer);
    this.#progress = progress;
  }

  override aliasOf(index: string): string | undefined {
    return new Session(this.host, this.signal, this.#progress.attempt).aliasOf(index);
  }

  override async send<Reply>(request: EngineRequest<Reply>): Promise<Reply> {
    const call = this.#sendUntilTaken(request);
    return this.pacer ? this.pacer.whileCalling(call) : call;
  }

  async #sendUntilTaken<Reply>(request: EngineRequest<Reply>): Promise<Reply> {
    for (let refusals = 0; ; refusals++) {
      try {
        return await this.#sendOnce(request);
      } catch (error) {
        if (!(error instanceof Overloaded)) throw error;
        // The engine may never have the memory for such a reply, and its caller can ask for less.
        if (request.mostBytes !== undefined && error.type === "circuit_breaking_exception")
          throw new EngineFailure("Rejected", TOO_LARGE, error.message);
        await this.backOff(refusals, error.message);
      }
    }
  }

  /** Waits before a call is sent again, and longer after each refusal. */
  async backOff(refusals: number, overload?: string): Promise<void> {
    this.#progress.overload = overload;
    await delay(Math.min(50 * 2 ** refusals, LONGEST_BACKOFF_MS));
  }

  /** A call that gets no answer must not hold the work up for ever. */
  #sendOnce<Reply>(request: EngineRequest<Reply>): Promise<Reply> {
    return withTimeLimit(this.signal, OPERATION_DEADLINE_MS, (signal) => this.host.connection.send(request, signal));
  }
}
