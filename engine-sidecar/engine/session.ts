import { z } from "zod";
import { isAttemptAlias, type Attempt } from "../contract/attempt.ts";
import type { EngineInfo } from "../contract/cluster.ts";
import { OperationError } from "../contract/errors.ts";
import { OPERATION_DEADLINE_MS } from "../contract/operations.ts";
import type { SegmentReader } from "../lucene/segment-reader.ts";
import type { Connection, EngineRequest } from "./connection.ts";
import type { Jobs } from "./jobs.ts";
import type { Pacer } from "./pacer.ts";

/** How long an operation waits on the engine before it reports back. */
export const LONG_POLL_SECONDS = 2;

/** What lasts as long as the sidecar does. */
export interface Host {
  connection: Connection;
  jobs: Jobs;
  /** The engine node's data directory, with the UUID of each index that was found there. A gateway has none. */
  data?: { folder: string; reader: SegmentReader; uuids: Map<string, string> };
  /** The index that is closed for a rewrite just now. */
  reopening?: string;
  /** What must end before the sidecar does: pauses, and the closing of views. */
  unfinished: Set<Promise<unknown>>;
  /** As it was last detected. */
  engine?: EngineInfo;
  /** How many seconds each of the latest pauses lasted, by its id. */
  pauses: Map<string, number>;
  /** By the UUID of each of the latest targets: the fingerprints of the aliases that show the same documents on it. */
  comparedAliases: Map<string, Set<string>>;
}

const node = z.object({ version: z.string().regex(/^\d+\.\d+\.[\w.-]{1,32}$/), build_flavor: z.string().optional() });
const localNode = z.object({
  nodes: z
    .record(z.string(), node)
    .transform(Object.values)
    .pipe(z.tuple([node])),
});
const acknowledgement = z.object({ acknowledged: z.boolean() });

/** One operation's use of the engine, under one deadline. */
export class Session {
  readonly host: Host;
  readonly signal: AbortSignal;
  readonly attempt?: Attempt;
  /** Only background work that may be slowed down has one. */
  readonly pacer?: Pacer;

  constructor(host: Host, signal: AbortSignal, attempt?: Attempt, pacer?: Pacer) {
    this.host = host;
    this.signal = signal;
    this.attempt = attempt;
    this.pacer = pacer;
  }

  /** The same attempt, under another deadline. */
  until(signal: AbortSignal): Session {
    return new Session(this.host, signal, this.attempt, this.pacer);
  }

  /** The same attempt, in a session that the caller's going away does not end. */
  detached(): Session {
    return this.until(detached(this.host).signal);
  }

  /** The alias of the present attempt on this index. */
  aliasOf(index: string): string | undefined {
    return this.attempt && Object.hasOwn(this.attempt.aliases, index) ? this.attempt.aliases[index] : undefined;
  }

  /** The name by which a change must reach this index, so that the engine refuses it if it comes late. */
  addressOf(index: string): string {
    return this.aliasOf(index) ?? index;
  }

  /** Whether the alias belongs to this or any other attempt of the same request. */
  ownsAlias(alias: string): boolean {
    return this.attempt !== undefined && isAttemptAlias(alias, this.attempt.tag);
  }

  send<Reply>(request: EngineRequest<Reply>): Promise<Reply> {
    return this.host.connection.send(request, this.signal);
  }

  /** Call it before so many documents are copied or compared. It waits for as long as the request's throttle demands. */
  async pace(documents: number, longestMs?: number): Promise<void> {
    await this.pacer?.admit(documents, this.signal, longestMs);
  }

  /** A change to the cluster state, which counts only once every node has it. */
  async change(request: Omit<EngineRequest<unknown>, "reply">): Promise<void> {
    const { acknowledged } = await this.send({ ...request, reply: acknowledgement });
    if (!acknowledged) throw new OperationError("Busy", "Not every node acknowledged the change in time");
  }

  /** Not from `/`, where OpenSearch can be set to pose as Elasticsearch 7.10. Only Elasticsearch has a build flavor. */
  async detect(): Promise<EngineInfo> {
    const query = { filter_path: "nodes.*.version,nodes.*.build_flavor" };
    const [{ version, build_flavor }] = (await this.send({ path: "/_nodes/_local/process", query, reply: localNode }))
      .nodes;
    this.host.engine = { engine: build_flavor === undefined ? "OpenSearch" : "Elasticsearch", version };
    return this.host.engine;
  }

  /** Costs no request once the engine has been detected. */
  async engineInfo(): Promise<EngineInfo> {
    return this.host.engine ?? this.detect();
  }

  async isOpenSearch(): Promise<boolean> {
    return (await this.engineInfo()).engine === "OpenSearch";
  }
}

/** A session that the caller's going away does not end. */
export const detached = (host: Host): Session => new Session(host, AbortSignal.timeout(OPERATION_DEADLINE_MS));

/** Runs `work` under a signal that fires with `signal`, or after `limitMs` at the latest. */
export async function withTimeLimit<Result>(
  signal: AbortSignal,
  limitMs: number,
  work: (limited: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const late = new AbortController();
  const timer = setTimeout(late.abort.bind(late), limitMs).unref();
  try {
    return await work(AbortSignal.any([signal, late.signal]));
  } finally {
    clearTimeout(timer);
  }
}

/** Keeps the sidecar from stopping before `work` has ended. */
export function finishBeforeShutdown<Result>(host: Host, work: Promise<Result>): Promise<Result> {
  host.unfinished.add(work);
  return work.finally(() => host.unfinished.delete(work));
}
