const BATCH_BYTES = 2 * 1024 * 1024;

/** Each bulk costs the target a sync of its disk on every copy. So the few changes of many shards are sent together. */
export class Batches<Item> {
  readonly #mostItems: number;
  readonly #send: (items: Item[]) => Promise<void>;
  #items: Item[] = [];
  #bytes = 0;

  constructor(mostItems: number, send: (items: Item[]) => Promise<void>) {
    this.#mostItems = mostItems;
    this.#send = send;
  }

  /** If that fills a batch, it returns once the batch is sent. */
  async add(items: Item[], bytes = 0): Promise<void> {
    this.#items.push(...items);
    this.#bytes += bytes;
    if (this.#items.length >= this.#mostItems || this.#bytes >= BATCH_BYTES) await this.sendRest();
  }

  async sendRest(): Promise<void> {
    const items = this.#items;
    this.#items = [];
    this.#bytes = 0;
    if (items.length > 0) await this.#send(items);
  }
}
