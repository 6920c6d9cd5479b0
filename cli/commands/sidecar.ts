import { once } from "node:events";
import { Command } from "commander";
import { keepHeapSmall } from "../../engine-sidecar/heap-growth.ts";
import { createLog } from "../../platform/telemetry/log.ts";
import { connectionFrom, withEngineFlags, type EngineFlags } from "../engine-flags.ts";
import { durationFlag, flag, hostFlag, isSwitchedOn, logLevelFlag, portFlag } from "../flags.ts";
import { stopSignal } from "../signals.ts";
import { UsageError } from "../usage-error.ts";

const DRAIN_MS = 10_000;

interface SidecarFlags extends EngineFlags {
  tokenFile: string;
  dataDir?: string;
  host?: string;
  port: number;
  tlsCertFile?: string;
  tlsKeyFile?: string;
  linger: number;
  logLevel: string;
}

export const sidecar = withEngineFlags(
  new Command("sidecar").description("serve one engine node, or a whole cluster as a gateway"),
)
  .addOption(flag("--token-file <file>", "the bearer token that callers must send").makeOptionMandatory())
  .addOption(flag("--data-dir <folder>", "the node's data directory; without it, this is a gateway"))
  .addOption(hostFlag())
  .addOption(portFlag("--port <port>", "the port to listen on", 9700))
  .addOption(flag("--tls-cert-file <file>", "serve TLS with this certificate"))
  .addOption(flag("--tls-key-file <file>", "that certificate's key"))
  .addOption(
    flag(
      "--wait-for-files",
      "start although a token, password or authority file is missing, and use it once it is there",
    ),
  )
  .addOption(
    durationFlag("--linger <duration>", "after SIGTERM, go on serving while calls come, for at most this long", "0s"),
  )
  .addOption(logLevelFlag())
  .action(async (flags: SidecarFlags, command: Command) => {
    const mayComeLater = isSwitchedOn(command, "--wait-for-files");
    const { tlsCertFile: certFile, tlsKeyFile: keyFile, dataDir } = flags;
    if (Boolean(certFile) !== Boolean(keyFile)) throw new UsageError("--tls-cert-file and --tls-key-file go together");
    const log = createLog(flags.logLevel);
    const stopped = once(stopSignal(), "abort");
    const { LocalEngine } = await import("../../engine-sidecar/local-engine.ts");
    const { serveSidecar } = await import("../../engine-sidecar/server/serve.ts");
    keepHeapSmall();

    const engine = new LocalEngine({ ...(await connectionFrom(flags, { mayComeLater })), dataDir });
    const tls = certFile && keyFile ? { certFile, keyFile } : undefined;
    const server = await serveSidecar({ ...flags, engine, log, tls, mayComeLater }).catch((error: unknown) => {
      throw new UsageError(`The sidecar can't start: ${(error as Error).message}`);
    });
    log.info({ port: server.port }, "Listening");
    await stopped;
    await server.linger(flags.linger);
    await server.close(DRAIN_MS);
    await engine.close();
  });
