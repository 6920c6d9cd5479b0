import { once } from "node:events";
import http from "node:http";
import https from "node:https";

const CONNECT_MS = 5000;

const transportOf = ({ protocol }: URL): typeof http | typeof https => (protocol === "http:" ? http : https);

/** The agent keeps connections apart by their certificates, so a renewed one takes effect with the next request. */
export function keepAliveAgent(server: URL, idleMs?: number): http.Agent {
  return new (transportOf(server).Agent)({ keepAlive: true, timeout: idleMs });
}

/**
 * Sends one request once, and follows no redirect. Once connected, only `options.signal` sets a deadline. It uses Node's own
 * client, because a library's would add a fifth to the memory of a sidecar, and one runs beside every node.
 */
export async function sendRequest(
  url: URL,
  options: Omit<https.RequestOptions, "headers"> & { headers: Record<string, string> },
  payload: string | Buffer,
): Promise<http.IncomingMessage> {
  // Node gives the body of a DELETE no length by itself, and the server then takes it for the next request.
  const headers = { ...options.headers, "content-length": Buffer.byteLength(payload) };
  const request = transportOf(url).request(url, { ...options, headers, timeout: CONNECT_MS });
  request.on("timeout", () => {
    if (request.socket?.connecting) request.destroy();
  });
  // An error after the response has begun also ends the response, and is reported there.
  request.on("error", () => undefined);
  const [response] = (await once(request.end(payload), "response")) as [http.IncomingMessage];
  return response;
}
