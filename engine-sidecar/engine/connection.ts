import type http from "node:http";
import { z } from "zod";
import { parseExact, stringifyExact } from "../../definition/exact-json.ts";
import { keepAliveAgent, sendRequest } from "../../platform/network/send-request.ts";
import { OperationError } from "../contract/errors.ts";
import { EngineFailure, failureOf, ReplyTooLarge } from "./failures.ts";

/** Under the idle limit of common load balancers, which close a connection without a word. */
const IDLE_MS = 30_000;

/** A request as it will go out. */
export interface Outgoing {
  method: string;
  path: string;
  query: Record<string, string>;
  headers: Record<string, string>;
  body: string | Buffer;
}

/** Credentials are asked for with each request, so that a renewed one takes effect at once. */
export interface ConnectionOptions {
  url: string;
  /** The value of the Authorization header. Of several, the next is tried when the engine refuses one. */
  authorization?: () => Promise<string | string[]>;
  /** Gives all the headers, with a signature among them. */
  sign?: (request: Outgoing) => Promise<Record<string, string>>;
  tls?: () => Promise<{ ca?: string; cert?: string; key?: string; servername?: string }>;
}

interface Exchanged {
  status: number;
  bytes: Buffer;
}

export interface EngineRequest<Reply> {
  method?: "GET" | "PUT" | "POST" | "DELETE";
  /** Build it with `path`. */
  path: string;
  query?: Record<string, string | number | boolean>;
  /** A buffer is sent as it is. */
  body?: unknown;
  reply: z.ZodType<Reply>;
  /** How to read the reply. Take `parseExact` when part of it will be sent back. */
  parse?: (text: string) => unknown;
  /** In place of `parse`, for a reader that needs no text. It answers for its own failures. */
  parseBytes?: (bytes: Buffer) => unknown;
  /** Error statuses that carry an ordinary reply. */
  accept?: number[];
  /** A larger reply is not read, and fails as `TOO_LARGE`. */
  mostBytes?: number;
}

/** Sends each request once, unless the engine has refused its credentials: a shrink must never be resent blindly. */
export class Connection {
  readonly #options: ConnectionOptions;
  readonly #url: URL;
  readonly #agent: http.Agent;
  /** The authorization that last worked. */
  #accepted?: string;

  constructor(options: ConnectionOptions) {
    this.#options = options;
    this.#url = new URL(options.url);
    this.#agent = keepAliveAgent(this.#url, IDLE_MS);
  }

  async send<Reply>(request: EngineRequest<Reply>, signal: AbortSignal): Promise<Reply> {
    const { status, bytes } = await this.#authorized(request, signal);
    const succeeded = status < 300 || request.accept?.includes(status);
    if (!succeeded) throw failureOf(status, readBody(bytes, { parse: parseExact }));
    const reply = request.reply.safeParse(await readBody(bytes, request));
    if (reply.success) return reply.data;
    const key = reply.error.issues[0]?.path.slice(-1).join("");
    const where = key ? ` (at "${key}")` : "";
    throw new OperationError("Unreachable", `The reply to ${request.path} is not an engine's${where}`);
  }

  close(): void {
    this.#agent.destroy();
  }

  /** In the order in which to try them: the one that last worked comes first. */
  async #authorizations(): Promise<string[]> {
    const given = (await this.#options.authorization?.()) ?? [];
    if (typeof given === "string") return [given];
    return given.toSorted((a, b) => Number(b === this.#accepted) - Number(a === this.#accepted));
  }

  async #authorized(request: EngineRequest<unknown>, signal: AbortSignal): Promise<Exchanged> {
    const [first, ...others] = await this.#authorizations();
    let exchanged = await this.#exchange(request, first, signal);
    for (const other of others) {
      if (exchanged.status !== 401) break;
      exchanged = await this.#exchange(request, other, signal);
      if (exchanged.status !== 401) this.#accepted = other;
    }
    return exchanged;
  }

  async #exchange(
    { method = "GET", path, query = {}, body, mostBytes }: EngineRequest<unknown>,
    authorization: string | undefined,
    signal: AbortSignal,
  ): Promise<Exchanged> {
    const outgoing: Outgoing = {
      method,
      // The path goes out as it is: a URL would resolve dot segments in it.
      path: `${this.#url.pathname.replace(/\/$/, "")}${path}`,
      query: Object.fromEntries(Object.entries(query).map(([key, value]) => [key, String(value)])),
      headers: { accept: "application/json", "content-type": "application/json" },
      body: encodeBody(body),
    };
    if (authorization) outgoing.headers.authorization = authorization;
    const [tls, headers = outgoing.headers] = await Promise.all([
      this.#options.tls?.(),
      this.#options.sign?.(outgoing),
    ]);
    const search = new URLSearchParams(outgoing.query).toString();
    const fullPath = search ? `${outgoing.path}?${search}` : outgoing.path;
    try {
      const target = { path: fullPath, method, headers, agent: this.#agent, signal };
      const reply = await sendRequest(this.#url, { ...tls, ...target }, outgoing.body);
      return { status: reply.statusCode ?? 0, bytes: await readUpTo(reply, mostBytes) };
    } catch (error) {
      if (error instanceof EngineFailure) throw error;
      const code = z.object({ code: z.string() }).safeParse(error).data?.code ?? "connection failed";
      const cause = signal.aborted ? "out of time" : code;
      throw new OperationError("Unreachable", `No answer from the engine at ${this.#url.host} (${cause})`);
    }
  }
}

function encodeBody(body: unknown): string | Buffer {
  if (body === undefined) return "";
  return Buffer.isBuffer(body) ? body : stringifyExact(body);
}

/** Enough for the id of a scroll, which has to be cleared all the same. */
const KEPT_OF_LARGE_REPLY = 64 * 1024;

async function readUpTo(reply: http.IncomingMessage, mostBytes = Infinity): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of reply as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > mostBytes) throw new ReplyTooLarge(Buffer.concat(chunks, KEPT_OF_LARGE_REPLY));
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function readBody(
  bytes: Buffer,
  { parse = JSON.parse, parseBytes }: Pick<EngineRequest<unknown>, "parse" | "parseBytes">,
): unknown {
  if (parseBytes) return parseBytes(bytes);
  try {
    return parse(bytes.toString());
  } catch {
    return undefined;
  }
}
