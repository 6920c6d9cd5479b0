/** When the next pass is due: after so many milliseconds, with backoff, or only once something wakes it. */
export type Requeue = number | "Backoff" | undefined;
