import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { z } from "zod";
import { OperationError } from "../contract/errors.ts";
import { parseExact, stringifyExact } from "../contract/exact-json.ts";
import { failureOf } from "./failures.ts";

const CONNECT_MS = 5000;
/** Under the idle limit of common load balancers, which close a connection without a word. */
const IDLE_MS = 30_000;

export interface ConnectionOptions {
  url: string;
  /** The value of the Authorization header. Asked for each request, so that a rotated secret takes effect. */
  authorization?: () => Promise<string>;
  tls?: { ca?: string; cert?: string; key?: string; servername?: string };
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
}

/**
 * Sends each request once: a shrink must never be resent blindly. Redirects are not followed. It uses Node's own client,
 * because a library's would add a fifth to the memory of a sidecar, and one runs beside every node.
 */
export class Connection {
  readonly #options: ConnectionOptions;
  readonly #url: URL;
  readonly #transport: typeof http | typeof https;
  readonly #agent: http.Agent;

  constructor(options: ConnectionOptions) {
    this.#options = options;
    this.#url = new URL(options.url);
    this.#transport = this.#url.protocol === "http:" ? http : https;
    this.#agent = new this.#transport.Agent({ ...options.tls, keepAlive: true, timeout: IDLE_MS });
  }

  async send<Reply>(request: EngineRequest<Reply>, signal: AbortSignal): Promise<Reply> {
    const { status, bytes } = await this.#exchange(request, signal);
    const succeeded = status < 300 || request.accept?.includes(status);
    if (!succeeded) throw failureOf(status, readBody(bytes, { parse: parseExact }));
    const reply = request.reply.safeParse(await readBody(bytes, request));
    if (reply.success) return reply.data;
    const where = reply.error.issues[0]?.path.slice(-1).join("") ?? "";
    throw new OperationError(
      "Unreachable",
      `The reply to ${request.path} is not an engine's${where && ` (at "${where}")`}`,
    );
  }

  close(): void {
    this.#agent.destroy();
  }

  async #exchange(
    { method = "GET", path, query, body }: EngineRequest<unknown>,
    signal: AbortSignal,
  ): Promise<{ status: number; bytes: Buffer }> {
    const authorization = await this.#options.authorization?.();
    const search = new URLSearchParams(
      Object.entries(query ?? {}).map(([key, value]): [string, string] => [key, String(value)]),
    );
    try {
      const payload = body === undefined ? "" : Buffer.isBuffer(body) ? body : stringifyExact(body);
      const request = this.#transport.request(this.#url, {
        // The path goes out as it is: a URL would resolve dot segments in it.
        path: `${this.#url.pathname.replace(/\/$/, "")}${path}${search.size > 0 ? `?${search.toString()}` : ""}`,
        method,
        headers: {
          accept: "application/json",
          "content-type": "application/json",
          "content-length": Buffer.byteLength(payload),
          ...(authorization && { authorization }),
        },
        agent: this.#agent,
        timeout: CONNECT_MS,
        signal,
      });
      // Once connected, only `signal` sets a deadline: a merge may take hours. A late error also ends the reply.
      request.on("timeout", () => request.socket?.connecting && request.destroy()).on("error", () => undefined);
      const [reply] = (await once(request.end(payload), "response")) as [http.IncomingMessage];
      return { status: reply.statusCode ?? 0, bytes: Buffer.concat((await reply.toArray()) as Buffer[]) };
    } catch (error) {
      const cause = signal.aborted
        ? "out of time"
        : (z.object({ code: z.string() }).safeParse(error).data?.code ?? "connection failed");
      throw new OperationError("Unreachable", `No answer from the engine at ${this.#url.host} (${cause})`);
    }
  }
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
