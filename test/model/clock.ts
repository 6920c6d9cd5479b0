/** Time that passes only when a test or the model says so. */
export class Clock {
  #now = Date.UTC(2026, 0, 1, 12);

  now(): number {
    return this.#now;
  }

  advance(milliseconds: number): void {
    this.#now += Math.max(0, Math.ceil(milliseconds));
  }
}
