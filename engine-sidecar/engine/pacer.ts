/** Work that waits looks at the limit again this often, since that can change at any time. */
const LONGEST_NAP_MS = 100;
/** Work that has been slower than its limit may make up for this much of that time. */
const SAVED_SECONDS = 1;
/** A page keeps its size when the limit is raised later, and smaller ones than this would then hold the work back. */
const SMALLEST_PAGE = 100;

/** The most documents in a page of each of so many readers, if they are not to come in bursts. */
export function pageUnderLimit(limit: number | undefined, readers: number): number {
  return Math.max(SMALLEST_PAGE, Math.floor((limit ?? Infinity) / readers));
}

/** Lets the documents of one piece of background work through at a limited rate, in the order in which they are asked for. */
export class Pacer {
  #limit?: number;
  /** These two count documents from the start. Work may go on once the second has reached its place in the first. */
  #asked = 0;
  #allowed = 0;
  #waiters = 0;
  #calls = 0;
  #idleSeconds = 0;
  #updatedAt = performance.now();

  /** In documents a second. With `undefined`, nothing waits. */
  get limit(): number | undefined {
    return this.#limit;
  }

  set limit(limit: number | undefined) {
    this.#update();
    this.#limit = limit;
    this.#update();
  }

  /** How many have been let through. */
  get documents(): number {
    this.#update();
    return Math.floor(Math.min(this.#asked, this.#allowed));
  }

  /** For how long, in all, the work has only waited here, with no call to the engine under way. */
  get idleSeconds(): number {
    this.#update();
    return this.#idleSeconds;
  }

  /** How long so many documents would have to wait now. */
  secondsFor(documents: number): number {
    this.#update();
    return this.#limit === undefined ? 0 : Math.max(0, this.#asked + documents - this.#allowed) / this.#limit;
  }

  /** Waits until so many documents may pass, or `signal` fires. What `longestMs` cuts off a wait is added to later ones. */
  async admit(documents: number, signal: AbortSignal, longestMs = Infinity): Promise<void> {
    this.#update();
    if (documents === 0) return;
    this.#asked += documents;
    this.#update();
    const place = this.#asked;
    const giveUpAt = performance.now() + longestMs;
    this.#waiters++;
    while (this.#limit !== undefined && this.#allowed < place && !signal.aborted && performance.now() < giveUpAt) {
      const napMs = Math.min(LONGEST_NAP_MS, Math.ceil(((place - this.#allowed) / this.#limit) * 1000));
      await new Promise((resolve) => setTimeout(resolve, napMs));
      this.#update();
    }
    this.#waiters--;
    // Work that has been given up must not hold up the work that takes its place.
    if (signal.aborted) this.#allowed += Math.min(documents, Math.max(0, place - this.#allowed));
  }

  /** The time of this call does not count as idle, even if other parts of the work are waiting. */
  async whileCalling<Reply>(call: Promise<Reply>): Promise<Reply> {
    this.#update();
    this.#calls++;
    try {
      return await call;
    } finally {
      this.#update();
      this.#calls--;
    }
  }

  #update(): void {
    const now = performance.now();
    const seconds = (now - this.#updatedAt) / 1000;
    this.#updatedAt = now;
    if (this.#waiters > 0 && this.#calls === 0) this.#idleSeconds += seconds;
    if (this.#limit === undefined) this.#allowed = this.#asked;
    else this.#allowed = Math.min(this.#allowed + seconds * this.#limit, this.#asked + SAVED_SECONDS * this.#limit);
  }
}
