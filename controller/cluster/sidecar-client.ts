import { Agent } from "undici";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import { callSidecar, NotDelivered } from "../../engine-sidecar/client/call-sidecar.ts";
import { OperationError } from "../../engine-sidecar/contract/errors.ts";
import {
  NO_SUCH_OPERATION,
  OPERATION_DEADLINE_MS,
  OPERATIONS,
  type Engine,
  type OperationName,
  type ReplyOf,
  type RequestOf,
} from "../../engine-sidecar/contract/operations.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { discoverSidecars, type SidecarAccess } from "./sidecar-discovery.ts";

/** Pods and Secrets are read again this often, and after any sidecar fails. */
const ACCESS_LIFE_MS = 60_000;
/** How many sidecars one call tries at most. */
const MOST_SIDECARS = 8;
/**
 * Each call to a silent sidecar costs a minute. Its failure is therefore dated this much later, so that the sidecars
 * that fail at once are tried before it.
 */
const SILENCE_PENALTY_MS = 5 * 60_000;
const LARGEST_REPLY_BYTES = 256 * 1024 * 1024;

export type CallObserver = (operation: OperationName, result: string, seconds: number) => void;

/** The failure to report when no sidecar could serve a call. */
function chooseFailure(failures: Map<string, OperationError>): OperationError {
  // The order is fixed, so that the status does not change with each try.
  const all = [...failures.keys()].sort().flatMap((url) => failures.get(url) ?? []);
  // Unsupported would end a request, yet a sidecar that is only unreachable may be new enough.
  const failure = all.find(({ code }) => code !== "Unsupported") ?? all[0];
  return failure ?? new OperationError("Unreachable", "There is no sidecar");
}

/** A cluster's sidecars as one engine. It stays with a sidecar until that fails, since background jobs live there. */
export class SidecarClient implements Engine {
  readonly #runtime: Runtime;
  readonly #cluster: SearchCluster;
  readonly #observe: CallObserver;
  /** Whether something may have to be undone, for which the last token must outlast its Secret. */
  readonly #mayUndo: () => boolean;
  #access?: SidecarAccess & { readAt: number };
  #pool?: { ca?: string; agent: Agent };
  /** When each sidecar last failed. The one that failed longest ago, or never, goes first. */
  readonly #failedAt = new Map<string, number>();
  /** Whether a call has passed its caller's deadline. More sidecars may be silent, and there is no time to try each. */
  #needsQuickest = false;

  constructor(runtime: Runtime, cluster: SearchCluster, observe: CallObserver, mayUndo: () => boolean) {
    this.#mayUndo = mayUndo;
    this.#runtime = runtime;
    this.#cluster = cluster;
    this.#observe = observe;
  }

  async call<Name extends OperationName>(
    name: Name,
    request: RequestOf<Name>,
    signal?: AbortSignal,
  ): Promise<ReplyOf<Name>> {
    const access = await this.#discover();
    if (signal && this.#needsQuickest) await this.#putQuickestFirst(access, signal);
    const failures = new Map<string, OperationError>();
    for (const url of this.#inOrder(access)) {
      const started = performance.now();
      try {
        const reply = await this.#callOne(access, url, name, request, signal);
        // A sidecar that answers again loses its penalty for having been silent.
        if ((this.#failedAt.get(url) ?? 0) > performance.now()) this.#failedAt.delete(url);
        return reply;
      } catch (error) {
        if (!(error instanceof OperationError)) throw error;
        const isOutdated = error.code === "Unsupported" && error.message === NO_SUCH_OPERATION;
        const anotherMayServe = isOutdated || ["Unreachable", "Unauthorized", "Internal"].includes(error.code);
        if (!anotherMayServe) throw error;
        const wasSilent = signal?.aborted === true || performance.now() - started >= OPERATION_DEADLINE_MS;
        this.#failedAt.set(url, performance.now() + (wasSilent ? SILENCE_PENALTY_MS : 0));
        if (isOutdated) {
          const advice = `The sidecar at ${new URL(url).host} is older than the controller, and can't serve ${name}. Upgrade it`;
          failures.set(url, new OperationError("Unsupported", advice));
          continue;
        }
        if (signal?.aborted) {
          this.#needsQuickest = true;
          throw error;
        }
        if (this.#access) this.#access.readAt = -Infinity;
        // A change that may have happened is not sent again. The next pass first looks whether it has.
        const mayHaveRun = !(error instanceof NotDelivered) && error.code !== "Unauthorized";
        if (OPERATIONS[name].changes && mayHaveRun) throw error;
        failures.set(url, error);
      }
    }
    throw chooseFailure(failures);
  }

  /** The sidecars' addresses, for an operation that each must answer for its own node. */
  async addresses(): Promise<string[]> {
    return (await this.#discover()).urls;
  }

  /** Calls one sidecar, and tries no other if it fails. */
  async callAt<Name extends OperationName>(url: string, name: Name, request: RequestOf<Name>): Promise<ReplyOf<Name>> {
    return this.#callOne(await this.#discover(), url, name, request);
  }

  close(): void {
    void this.#pool?.agent.close();
    this.#pool = undefined;
  }

  #inOrder({ urls }: SidecarAccess): string[] {
    return urls.toSorted((a, b) => (this.#failedAt.get(a) ?? 0) - (this.#failedAt.get(b) ?? 0)).slice(0, MOST_SIDECARS);
  }

  async #putQuickestFirst(access: SidecarAccess, signal: AbortSignal): Promise<void> {
    this.#needsQuickest = false;
    // The last is the one that has just timed out. It might answer this probe and still be unable to do its work.
    const others = this.#inOrder(access).slice(0, -1);
    if (others.length < 2) return;
    const asking = others.map((url) => this.#callOne(access, url, "describeCluster", {}, signal).then(() => url));
    const quickest = await Promise.any(asking).catch(() => undefined);
    // A negative time sorts before a sidecar that has never failed, and before one that was the quickest earlier.
    if (quickest !== undefined) this.#failedAt.set(quickest, -performance.now());
  }

  async #callOne<Name extends OperationName>(
    { token, ca }: SidecarAccess,
    url: string,
    name: Name,
    request: RequestOf<Name>,
    signal?: AbortSignal,
  ): Promise<ReplyOf<Name>> {
    const { leadership } = this.#runtime;
    leadership.assertLeading();
    const started = performance.now();
    let result = "Ok";
    try {
      return await callSidecar(
        { url, token, dispatcher: this.#agent(ca), fence: leadership.fence },
        name,
        request,
        signal,
      );
    } catch (error) {
      result = error instanceof OperationError ? error.code : "Internal";
      throw error;
    } finally {
      this.#observe(name, result, (performance.now() - started) / 1000);
    }
  }

  async #discover(): Promise<SidecarAccess> {
    if (this.#access && performance.now() - this.#access.readAt < ACCESS_LIFE_MS) return this.#access;
    const last = this.#mayUndo() ? this.#access : undefined;
    const access = await discoverSidecars(this.#runtime.api, this.#cluster, last).catch((error: unknown) => {
      throw error instanceof OperationError
        ? error
        : new OperationError("Unreachable", `Can't look up the sidecars: ${String(error)}`);
    });
    for (const url of this.#failedAt.keys()) if (!access.urls.includes(url)) this.#failedAt.delete(url);
    this.#access = { ...access, readAt: performance.now() };
    return access;
  }

  #agent(ca: string | undefined): Agent {
    if (this.#pool?.ca !== ca) this.close();
    const connect = { ca, servername: this.#cluster.spec.sidecars.tls?.serverName, timeout: 3000 };
    this.#pool ??= { ca, agent: new Agent({ connect, maxResponseSize: LARGEST_REPLY_BYTES }) };
    return this.#pool.agent;
  }
}
