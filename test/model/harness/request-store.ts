import { hash } from "node:crypto";
import { SHRINK_REQUEST, type ShrinkRequest } from "../../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import type { Clock } from "../clock.ts";

/** The API server's refusal of a write that rests on an old version. */
export class StaleWrite extends Error {}

/** ShrinkRequests as the API server keeps them, with every version that each has had. */
export class RequestStore {
  readonly #versions = new Map<string, ShrinkRequest[]>();
  readonly #clock: Clock;
  readonly #onNewGeneration: (name: string) => void;
  #lastVersion = 0;

  constructor(clock: Clock, onNewGeneration: (name: string) => void) {
    this.#clock = clock;
    this.#onNewGeneration = onNewGeneration;
  }

  historyOf(name: string): ShrinkRequest[] {
    if (!this.#versions.has(name)) this.#versions.set(name, []);
    return this.#versions.get(name)!;
  }

  get(name: string): ShrinkRequest {
    return this.historyOf(name).at(-1)!;
  }

  list(): ShrinkRequest[] {
    return [...this.#versions.values()].flatMap((history) => history.slice(-1));
  }

  create(name: string, spec: object, extraMetadata = {}): void {
    const uid = hash("sha256", name).slice(0, 32);
    const metadata = { name, namespace: "default", uid, creationTimestamp: this.#time(), ...extraMetadata };
    this.#addGeneration({ metadata, spec: SHRINK_REQUEST.spec.parse(spec) });
  }

  changeSpec(name: string, patch: object): void {
    const request = this.get(name);
    this.#addGeneration({ ...request, spec: SHRINK_REQUEST.spec.parse({ ...request.spec, ...patch }) });
  }

  /** The request stays, as it does while it has a finalizer. */
  markDeleted(name: string): void {
    const request = this.get(name);
    this.#addGeneration({ ...request, metadata: { ...request.metadata, deletionTimestamp: this.#time() } });
  }

  saveStatus({ metadata }: ShrinkRequest, status: ShrinkStatus): ShrinkRequest {
    const stored = this.get(metadata.name);
    if (stored.metadata.resourceVersion !== metadata.resourceVersion) throw new StaleWrite();
    return this.#addVersion({ ...stored, status });
  }

  #time(): string {
    return new Date(this.#clock.now()).toISOString();
  }

  #addGeneration({ metadata, ...rest }): void {
    this.#addVersion({ ...rest, metadata: { ...metadata, generation: (metadata.generation ?? 0) + 1 } });
    this.#onNewGeneration(metadata.name);
  }

  #addVersion(request): ShrinkRequest {
    const version = { ...request, metadata: { ...request.metadata, resourceVersion: String(++this.#lastVersion) } };
    this.historyOf(request.metadata.name).push(version);
    return version;
  }
}
