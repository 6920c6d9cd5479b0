import { watchFile } from "node:fs";
import { createServer } from "node:http";
import { createServer as createTlsServer, type Server as TlsServer } from "node:https";
import { listen, type Listening } from "../../telemetry/listen.ts";
import { createApp, type AppOptions } from "./app.ts";
import { readSecretFile } from "./secret-file.ts";

const TIMEOUTS = { headersTimeout: 10_000, requestTimeout: 20_000, keepAliveTimeout: 65_000 };

export interface SidecarOptions extends AppOptions {
  host?: string;
  port: number;
  tls?: { certFile: string; keyFile: string };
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

export async function serveSidecar(options: SidecarOptions): Promise<Listening> {
  await readSecretFile(options.tokenFile);
  const server = options.tls ? await tlsServer(options.tls, options) : createServer(TIMEOUTS, createApp(options));
  return listen(server, options.port, options.host);
}
