import type http from "node:http";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { z } from "zod";
import { keepAliveAgent, sendRequest } from "../../platform/network/send-request.ts";
import type { Access } from "./access/access.ts";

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

/** For use in `.catch()`. It turns a 404 into `undefined`, and throws any other error again. */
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
  const root = group === "v1" ? "api" : "apis";
  const scope = namespace === undefined ? [] : ["namespaces", namespace];
  return `/${root}/${group}/${[...scope, plural, ...rest].map(encodeURIComponent).join("/")}`;
}

/**
 * The client library's transport has no deadlines, opens a connection for each request, and can't abort a watch that
 * has not been answered, so the requests are made here.
 */
export class KubernetesApi {
  readonly #access: Access;
  readonly #agent: http.Agent;

  constructor(access: Access) {
    this.#access = access;
    this.#agent = keepAliveAgent(access.server);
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
    const { server } = this.#access;
    const url = new URL(`${server.pathname.replace(/\/$/, "")}${path}`, server);
    for (const [key, value] of Object.entries(query ?? {})) if (value !== undefined) url.searchParams.set(key, value);
    const contentType = method === "PATCH" ? "application/merge-patch+json" : "application/json";
    const { headers, agent = this.#agent, ...identity } = await this.#access.options();
    const allHeaders = { ...headers, "content-type": contentType, "user-agent": "shardwright" };
    const options = { ...identity, method, signal, agent, headers: allHeaders };
    const response = await sendRequest(url, options, body === undefined ? "" : JSON.stringify(body));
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
