import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import { z } from "zod";
import type { Log } from "../../platform/telemetry/log.ts";
import { absentIfMissing, apiPath, type KubernetesApi } from "./kubernetes-api.ts";

const LEASE_NAME = "shardwright";
/** Another controller takes the lease this long after the last renewal that it saw. */
const LEASE_SECONDS = 15;
/** The leader stops well before that, counting from when it sent the renewal. */
const RENEW_DEADLINE_MS = 10_000;
const RETRY_MS = 2000;

export interface Leadership {
  /** Throws unless this process may change things at this moment. Call it just before each change. */
  assertLeading(): void;
  /** The fencing token: it names the lease and this term of it, so that a sidecar can refuse a former leader. */
  readonly fence?: string;
}

export const WITHOUT_ELECTION: Leadership = { assertLeading: () => undefined };

const leaseSchema = z.object({
  metadata: z.looseObject({ uid: z.string(), resourceVersion: z.string() }),
  spec: z.looseObject({ holderIdentity: z.string().optional(), leaseTransitions: z.number().default(0) }).prefault({}),
});
type Lease = z.infer<typeof leaseSchema>;

/** The API server takes these times only with six decimals. */
const microTime = (): string => new Date().toISOString().replace("Z", "000Z");

/** Leader election by a Lease. Expiry is timed on this process's monotonic clock, so the controllers' clocks need not agree. */
export class Election implements Leadership {
  readonly #api: KubernetesApi;
  readonly #log: Log;
  readonly #leases: string;
  readonly #identity = `${hostname()}_${randomUUID()}`;
  #held?: Lease;
  #leadingUntil = -Infinity;
  #seen = { resourceVersion: "", at: 0 };

  constructor(api: KubernetesApi, namespace: string, log: Log) {
    this.#api = api;
    this.#log = log;
    this.#leases = apiPath("coordination.k8s.io/v1", "leases", namespace);
  }

  get fence(): string | undefined {
    if (!this.#held) return undefined;
    return `${this.#held.metadata.uid}:${this.#held.spec.leaseTransitions}`;
  }

  get leading(): boolean {
    return performance.now() < this.#leadingUntil;
  }

  assertLeading(): void {
    if (!this.leading) throw new Error("This controller no longer holds the lease");
  }

  /** Resolves once this process leads, or `signal` aborts. */
  async campaign(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await this.#tryToHold();
      if (this.leading) return;
      await delay(RETRY_MS, undefined, { signal }).catch(() => undefined);
    }
  }

  /** Renews the lease. Resolves once it is lost, or `signal` aborts. */
  async keepRenewing(signal: AbortSignal): Promise<void> {
    for (;;) {
      await delay(RETRY_MS, undefined, { signal }).catch(() => undefined);
      if (signal.aborted || !this.leading) return;
      await this.#tryToHold();
    }
  }

  /** Lets another controller take over at once. */
  async release(): Promise<void> {
    const held = this.leading ? this.#held : undefined;
    this.#leadingUntil = -Infinity;
    if (!held) return;
    await this.#put({ ...held, spec: { ...held.spec, holderIdentity: undefined } }).catch(() => undefined);
  }

  async #tryToHold(): Promise<void> {
    const sentAt = performance.now();
    try {
      const lease = await this.#api
        .send({ path: `${this.#leases}/${LEASE_NAME}`, signal: AbortSignal.timeout(RETRY_MS * 2) }, leaseSchema)
        .catch(absentIfMissing);
      const isOurs = lease?.spec.holderIdentity === this.#identity;
      // Once another may have led, what this process remembers is out of date, so it never takes the lease again.
      if (!isOurs && this.#held) {
        this.#leadingUntil = -Infinity;
        return;
      }
      if (!isOurs && lease && !this.#isFree(lease)) return;
      this.#held = await this.#claim(lease, isOurs);
      this.#leadingUntil = sentAt + RENEW_DEADLINE_MS;
    } catch (error) {
      this.#log.warn({ cause: String(error) }, "Could not take or renew the lease");
    }
  }

  #isFree({ metadata: { resourceVersion }, spec }: Lease): boolean {
    if (resourceVersion !== this.#seen.resourceVersion) this.#seen = { resourceVersion, at: performance.now() };
    return !spec.holderIdentity || performance.now() - this.#seen.at > LEASE_SECONDS * 1000;
  }

  #claim(lease: Lease | undefined, isOurs: boolean): Promise<Lease> {
    const newTerm = { acquireTime: microTime(), leaseTransitions: lease ? lease.spec.leaseTransitions + 1 : 0 };
    const term = lease && isOurs ? lease.spec : newTerm;
    const spec = {
      ...term,
      holderIdentity: this.#identity,
      leaseDurationSeconds: LEASE_SECONDS,
      renewTime: microTime(),
    };
    if (lease) return this.#put({ ...lease, spec });
    return this.#api.send(
      { method: "POST", path: this.#leases, body: { metadata: { name: LEASE_NAME }, spec } },
      leaseSchema,
    );
  }

  #put(lease: Lease): Promise<Lease> {
    return this.#api.send(
      { method: "PUT", path: `${this.#leases}/${LEASE_NAME}`, body: lease, signal: AbortSignal.timeout(RETRY_MS * 2) },
      leaseSchema,
    );
  }
}
