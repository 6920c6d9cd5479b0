/** Keeps what the last full pass used, and no more. A failure is not kept, since the file may have been in the making. */
export class SweptCache<Value> {
  readonly #entries = new Map<string, { value: Value; usedAt: number }>();

  async get(key: string, read: () => Promise<Value>): Promise<Value> {
    const value = this.#entries.get(key)?.value ?? (await read());
    this.#entries.set(key, { value, usedAt: performance.now() });
    return value;
  }

  /** `since` is a time from `performance.now()`. */
  forgetUnused(since: number): void {
    for (const [key, { usedAt }] of this.#entries) if (usedAt < since) this.#entries.delete(key);
  }
}
