import { returningFailure } from "../../../engine-sidecar/contract/errors.ts";
import type { ModelCluster } from "../engine/cluster.ts";
import { deleteDocument, putDocument, search } from "../engine/documents.ts";

/** Of each two documents that the writer creates, it updates one and deletes the other. */
const WRITES = [
  ["create", 0],
  ["create", 1],
  ["update", 0],
  ["delete", 1],
] as const;

export function seedsIn(cluster: ModelCluster, name: string) {
  return search(cluster, name).filter(({ source }) => source.kind === "seed");
}

/** An application. The scenario gives it a turn after each of the controller's calls. */
export class Traffic {
  /** By id, the `number` of the last write that the engine took, with `undefined` for a deletion. */
  readonly acknowledged = new Map<string, number | undefined>();
  readonly wrongReads: string[] = [];
  reads = 0;
  refusedWrites = 0;
  #turn = 0;
  readonly #cluster: ModelCluster;
  readonly #plan: { writeTo?: string; readFrom: string[]; seeded: number };

  constructor(cluster: ModelCluster, plan: { writeTo?: string; readFrom: string[]; seeded: number }) {
    this.#cluster = cluster;
    this.#plan = plan;
  }

  write(count = 1): void {
    const { writeTo } = this.#plan;
    for (let left = count; writeTo && left > 0; left--) this.#writeOne(writeTo, this.#turn++);
  }

  read(): void {
    for (const name of this.#plan.readFrom) {
      this.reads++;
      try {
        const { length } = seedsIn(this.#cluster, name);
        if (length !== this.#plan.seeded) this.wrongReads.push(`${name}: ${length} documents`);
      } catch (error) {
        this.wrongReads.push(`${name}: ${returningFailure(error).message}`);
      }
    }
  }

  #writeOne(name: string, turn: number): void {
    const [kind, offset] = WRITES[turn % WRITES.length];
    const id = `live-${turn - (turn % WRITES.length) + offset}`;
    const number = kind === "delete" ? undefined : -1 - turn;
    try {
      if (kind === "delete") deleteDocument(this.#cluster, name, id);
      else putDocument(this.#cluster, name, id, { "@timestamp": this.#cluster.clock.now(), kind: "live", number });
      this.acknowledged.set(id, number);
    } catch (error) {
      returningFailure(error);
      this.refusedWrites++;
    }
  }
}
