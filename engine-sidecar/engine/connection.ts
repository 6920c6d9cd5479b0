import { Agent } from "undici";
import { z } from "zod";
import { OperationError } from "../contract/errors.ts";
import { parseExact, stringifyExact } from "./exact-json.ts";
import { failureOf } from "./failures.ts";

export interface ConnectionOptions {
  url: string;
  /** The value of the Authorization header. Asked for each request, so that a rotated secret takes effect. */
  authorization?: () => Promise<string>;
  tls?: { ca?: string; cert?: string; key?: string };
}

export interface EngineRequest<Reply> {
  method?: "GET" | "PUT" | "POST" | "DELETE";
  /** Build it with `path`. */
  path: string;
  query?: Record<string, string | number | boolean>;
  body?: unknown;
  reply: z.ZodType<Reply>;
  /** How to read the reply. Take `parseExact` when part of it will be sent back. */
  parse?: (text: string) => unknown;
  /** Error statuses that carry an ordinary reply. */
  accept?: number[];
}

/** Sends each request once: a shrink must never be resent blindly. Redirects are not followed. */
export class Connection {
  readonly #options: ConnectionOptions;
  readonly #url: URL;
  readonly #agent: Agent;

  constructor(options: ConnectionOptions) {
    this.#options = options;
    this.#url = new URL(options.url);
    // Each request brings its own deadline, and a merge may take hours.
    this.#agent = new Agent({ connect: { ...options.tls, timeout: 5000 }, headersTimeout: 0 });
  }

  async send<Reply>(request: EngineRequest<Reply>, signal: AbortSignal): Promise<Reply> {
    const { status, text } = await this.#exchange(request, signal);
    const succeeded = status < 300 || request.accept?.includes(status);
    const body = readJson(text, succeeded ? request.parse : parseExact);
    if (!succeeded) throw failureOf(status, body);
    const reply = request.reply.safeParse(body);
    if (reply.success) return reply.data;
    const where = reply.error.issues[0]?.path.slice(-1).join("") ?? "";
    throw new OperationError(
      "Unreachable",
      `The reply to ${request.path} is not an engine's${where && ` (at "${where}")`}`,
    );
  }

  async close(): Promise<void> {
    await this.#agent.destroy();
  }

  async #exchange(
    { method = "GET", path, query, body }: EngineRequest<unknown>,
    signal: AbortSignal,
  ): Promise<{ status: number; text: string }> {
    const authorization = await this.#options.authorization?.();
    const search = new URLSearchParams(
      Object.entries(query ?? {}).map(([key, value]): [string, string] => [key, String(value)]),
    );
    try {
      // The path goes out as it is: a URL would resolve dot segments in it.
      const reply = await this.#agent.request({
        origin: this.#url.origin,
        path: `${this.#url.pathname.replace(/\/$/, "")}${path}${search.size > 0 ? `?${search.toString()}` : ""}`,
        method,
        headers: {
          accept: "application/json",
          "content-type": "application/json",
          ...(authorization && { authorization }),
        },
        body: body === undefined ? undefined : stringifyExact(body),
        idempotent: false,
        signal,
      });
      return { status: reply.statusCode, text: await reply.body.text() };
    } catch (error) {
      const cause = signal.aborted
        ? "out of time"
        : (z.object({ code: z.string() }).safeParse(error).data?.code ?? "connection failed");
      throw new OperationError("Unreachable", `No answer from the engine at ${this.#url.host} (${cause})`);
    }
  }
}

function readJson(text: string, parse: (text: string) => unknown = JSON.parse): unknown {
  try {
    return parse(text);
  } catch {
    return undefined;
  }
}
