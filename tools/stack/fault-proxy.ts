import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { LOOPBACK } from "./ports.ts";

/** One request on its way to the real server. A rule may change `headers` and `body` before it forwards. */
export interface Exchange {
  method: string;
  /** Still percent-encoded, without the query. */
  path: string;
  query: URLSearchParams;
  headers: http.IncomingHttpHeaders;
  body: string;
  /** As it came, with its host and query. */
  request: http.IncomingMessage;
  response: http.ServerResponse;
  /** Sends the request on, and gives the server's reply without passing it back. */
  forward(): Promise<http.IncomingMessage>;
  /** Forwards, and passes the reply back. */
  pass(): Promise<void>;
  /** Cuts the caller's connection. */
  drop(): void;
  answer(status: number, body: unknown, headers?: Record<string, string>): void;
}

/** Passes the server's reply back after `change` has altered its JSON. */
export async function rewriting(exchange: Exchange, change: (json) => unknown) {
  const reply = await exchange.forward();
  const json = JSON.parse((await buffer(reply)).toString());
  change(json);
  exchange.answer(reply.statusCode!, json);
}

export type Recorded = Pick<Exchange, "method" | "path" | "query" | "body"> & {
  at: number;
  /** The server's answer, once it has been asked. */
  status?: number;
};

export type Rule = (exchange: Exchange) => unknown;

const passOn: Rule = (exchange) => exchange.pass();

/** Stands before a real server, records every request, and hands each to `rule`. With `tls`, it serves HTTPS. */
export async function startFaultProxy(target: { url: string; caFile?: string }, tls?: https.ServerOptions) {
  const transport = target.url.startsWith("https:") ? https : http;
  const agent = new transport.Agent({ keepAlive: true, ca: target.caFile && readFileSync(target.caFile) });
  const proxy = { url: "", rule: passOn, requests: [] as Recorded[] };

  async function handle(request: http.IncomingMessage, response: http.ServerResponse) {
    const [path, search] = request.url!.split("?");
    const {
      host,
      "content-length": length,
      "transfer-encoding": encoding,
      "accept-encoding": accepted,
      ...headers
    } = request.headers;
    const exchange: Exchange = {
      method: request.method!,
      path,
      query: new URLSearchParams(search),
      headers,
      body: (await buffer(request)).toString(),
      request,
      response,
      async forward() {
        const sized = { ...headers, "content-length": Buffer.byteLength(exchange.body) };
        const outgoing = transport.request(target.url, {
          method: request.method,
          path: request.url,
          headers: sized,
          agent,
        });
        const [reply] = await once(outgoing.on("error", exchange.drop).end(exchange.body), "response");
        recorded.status = reply.statusCode;
        return reply;
      },
      async pass() {
        const reply = await exchange.forward();
        response
          .on("close", () => reply.destroy())
          .writeHead(reply.statusCode!, reply.headers)
          .flushHeaders();
        reply.on("error", exchange.drop).pipe(response);
      },
      drop: () => void response.destroy(),
      answer(status, body, extra) {
        response.writeHead(status, { "content-type": "application/json", ...extra }).end(JSON.stringify(body));
      },
    };
    const recorded: Recorded = {
      method: exchange.method,
      path,
      query: exchange.query,
      body: exchange.body,
      at: performance.now(),
    };
    proxy.requests.push(recorded);
    await proxy.rule(exchange);
  }

  const listener: http.RequestListener = (request, response) =>
    void handle(request, response).catch(() => response.destroy());
  const server = tls ? https.createServer(tls, listener) : http.createServer(listener);
  server.keepAliveTimeout = 120_000;
  await once(server.listen(0, LOOPBACK), "listening");
  proxy.url = `${tls ? "https" : "http"}://${LOOPBACK}:${(server.address() as AddressInfo).port}`;

  return Object.assign(proxy, {
    /** Takes the rule away and forgets the requests. */
    reset() {
      proxy.rule = passOn;
      proxy.requests.length = 0;
    },
    /** Serves another certificate, on new connections alone. */
    renew(context: https.ServerOptions) {
      (server as https.Server).setSecureContext(context);
      server.closeAllConnections();
    },
    stop() {
      server.close().closeAllConnections();
      agent.destroy();
    },
  });
}

export type FaultProxy = Awaited<ReturnType<typeof startFaultProxy>>;

/** POSTs that only read. */
const READING =
  /\/(_search(\/scroll|\/point_in_time)?|_pit|_mget|_mtermvectors|_has_privileges|_count|_refresh|_analyze|allocation\/explain|_simulate.*)$/;

/** It can never succeed, and is sent for the reason that the engine gives. */
const CLONE_ONTO_ITSELF = /^\/([^/]+)\/_clone\/\1$/;
/** Nor can these, since no snapshot has capitals in its name. */
const PRIVILEGE_CHECK = /^\/_snapshot\/[^/]+\/Shardwright-Privilege-Check/;

export function changesEngine({ method, path }: Pick<Exchange, "method" | "path">) {
  return method !== "GET" && !READING.test(path) && !CLONE_ONTO_ITSELF.test(path) && !PRIVILEGE_CHECK.test(path);
}
