import { watchFile } from "node:fs";
import { createServer, type IncomingMessage } from "node:http";
import { createServer as createTlsServer, type Server as TlsServer } from "node:https";
import { setTimeout as delay } from "node:timers/promises";
import { listen, type Listening } from "../../platform/network/listen.ts";
import { createApp, type AppOptions } from "./app.ts";
import { readSecretFile } from "./secret-file.ts";

const TIMEOUTS = { headersTimeout: 10_000, requestTimeout: 20_000, keepAliveTimeout: 65_000 };
/** Longer than the controller takes to notice that a namespace is being deleted, and than it waits between two looks. */
const IDLE_MS = 8000;

export interface SidecarOptions extends AppOptions {
  host?: string;
  port: number;
  tls?: { certFile: string; keyFile: string };
  /** Whether to start although the token's file is not there yet. */
  mayComeLater?: boolean;
}

export interface Serving extends Listening {
  /** Resolves once no call has come for a while, or after `longestMs`. A rollback that begins now needs a few seconds. */
  linger(longestMs: number): Promise<void>;
}

async function tlsServer(
  { certFile, keyFile }: NonNullable<SidecarOptions["tls"]>,
  options: AppOptions,
): Promise<TlsServer> {
  const readPair = async (): Promise<{ cert: string; key: string }> => ({
    cert: await readSecretFile(certFile),
    key: await readSecretFile(keyFile),
  });
  const server = createTlsServer({ ...TIMEOUTS, ...(await readPair()) }, createApp(options));
  // Restarting the sidecar for a renewed certificate would mean restarting the engine's pod.
  const reload = (): void => {
    readPair()
      .then(server.setSecureContext.bind(server))
      .catch(() => {
        options.log.warn("The TLS certificate and key on disk don't make a pair yet; the earlier ones stay in use");
      });
  };
  for (const file of [certFile, keyFile]) watchFile(file, { persistent: false, interval: 1000 }, reload);
  return server;
}

export async function serveSidecar(options: SidecarOptions): Promise<Serving> {
  if (!options.mayComeLater) await readSecretFile(options.tokenFile);
  const server = options.tls ? await tlsServer(options.tls, options) : createServer(TIMEOUTS, createApp(options));
  let lastCallAt = 0;
  server.on("request", ({ method }: IncomingMessage) => {
    if (method === "POST") lastCallAt = performance.now();
  });
  async function linger(longestMs: number): Promise<void> {
    const since = performance.now();
    const leftMs = (): number => Math.min(Math.max(since, lastCallAt) + IDLE_MS, since + longestMs) - performance.now();
    while (leftMs() > 0) await delay(leftMs());
  }
  return { ...(await listen(server, options.port, options.host)), linger };
}
