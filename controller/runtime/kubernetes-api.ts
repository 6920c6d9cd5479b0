import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
// The package's index would load every generated API, which triples the start-up time.
import { KubeConfig } from "@kubernetes/client-node/dist/config.js";
import { z } from "zod";

const REQUEST_DEADLINE_MS = 15_000;

export class ApiError extends Error {
  readonly status: number;
  readonly retryAfterMs: number;

  constructor(status: number, message: string, retryAfterMs = 0) {
    super(message);
    this.name = "ApiError";
    this.status = status;
    this.retryAfterMs = retryAfterMs;
  }
}

export function hasStatus(error: unknown, status: number): boolean {
  return error instanceof ApiError && error.status === status;
}

/** For `.catch()`: a missing object is `undefined`. */
export function absentIfMissing(error: unknown): undefined {
  if (!hasStatus(error, 404)) throw error;
  return undefined;
}

export interface ApiRequest {
  method?: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  path: string;
  query?: Record<string, string | undefined>;
  /** With PATCH, a merge patch. */
  body?: unknown;
  signal?: AbortSignal;
}

/** `group` is `v1` for the core API, else `<group>/<version>`. Without a namespace, the path spans them all. */
export function apiPath(group: string, plural: string, namespace?: string, ...rest: string[]): string {
  const segments = [...(namespace === undefined ? [] : ["namespaces", namespace]), plural, ...rest];
  return `/${group === "v1" ? "api" : "apis"}/${group}/${segments.map(encodeURIComponent).join("/")}`;
}

/**
 * The client library supplies the address and the credentials. Its own transport has no deadlines, opens a connection
 * for each request, and can't abort a watch that has not been answered, so the requests are made here.
 */
export class KubernetesApi {
  readonly #config = new KubeConfig();
  readonly #server: URL;
  readonly #transport: typeof http | typeof https;
  readonly #agent: http.Agent;

  constructor() {
    this.#config.loadFromDefault();
    const cluster = this.#config.getCurrentCluster();
    // The library's last resort is a port of this machine, which nobody asked for.
    if (!cluster || this.#config.getCurrentContext() === "loaded-context")
      throw new Error("No Kubernetes cluster is configured. Set KUBECONFIG, or run in a pod");
    this.#server = new URL(cluster.server);
    this.#transport = this.#server.protocol === "http:" ? http : https;
    this.#agent = new this.#transport.Agent({ keepAlive: true });
  }

  /** The pod's namespace, or the kubeconfig's. */
  get ownNamespace(): string {
    return this.#config.getContextObject(this.#config.getCurrentContext())?.namespace ?? "default";
  }

  async send<Reply>(request: ApiRequest, reply: z.ZodType<Reply>): Promise<Reply> {
    const response = await this.#open({ signal: AbortSignal.timeout(REQUEST_DEADLINE_MS), ...request });
    return reply.parse(JSON.parse(await text(response)));
  }

  /** The lines of a watch, until the server ends it or `signal` does. */
  async *lines(request: ApiRequest & { signal: AbortSignal }): AsyncGenerator<string> {
    const response = await this.#open(request);
    try {
      yield* createInterface({ input: response, crlfDelay: Infinity });
    } finally {
      response.destroy();
    }
  }

  async #open({ method = "GET", path, query, body, signal }: ApiRequest): Promise<http.IncomingMessage> {
    const url = new URL(`${this.#server.pathname.replace(/\/$/, "")}${path}`, this.#server);
    for (const [key, value] of Object.entries(query ?? {})) if (value !== undefined) url.searchParams.set(key, value);
    const contentType = method === "PATCH" ? "application/merge-patch+json" : "application/json";
    const options: https.RequestOptions = {
      method,
      signal,
      headers: { "content-type": contentType, "user-agent": "shardwright" },
    };
    await this.#config.applyToHTTPSOptions(options);
    if (!this.#config.getCurrentCluster()?.proxyUrl) options.agent = this.#agent;

    const request = this.#transport.request(url, options).end(JSON.stringify(body));
    // A late error also ends the response, and is reported there.
    request.on("error", () => undefined);
    const [response] = (await once(request, "response")) as [http.IncomingMessage];
    const status = response.statusCode ?? 0;
    if (status < 300) return response;
    const retryAfterMs = Math.min(Number(response.headers["retry-after"]) || 0, 30) * 1000;
    throw new ApiError(status, `${method} ${path}: HTTP ${status}${statusMessage(await text(response))}`, retryAfterMs);
  }
}

function statusMessage(body: string): string {
  try {
    return `, ${z.object({ kind: z.literal("Status"), message: z.string() }).parse(JSON.parse(body)).message}`;
  } catch {
    return "";
  }
}
