/** The rules never read the time themselves. */
export interface Clock {
  /** Epoch milliseconds. */
  now: () => number;
  /** Resolves so much later, without keeping the process alive. */
  after: (milliseconds: number) => Promise<void>;
}
