/** The code in `core/` never reads the time itself, and is handed a clock. */
export interface Clock {
  /** Epoch milliseconds. */
  now: () => number;
  /** Resolves so much later, without keeping the process alive. */
  after: (milliseconds: number) => Promise<void>;
}
