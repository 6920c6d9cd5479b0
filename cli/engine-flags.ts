import type { Command } from "commander";
import type { ConnectionOptions } from "../engine-sidecar/engine/connection.ts";
import { readSecretFile } from "../engine-sidecar/server/secret-file.ts";
import { flag } from "./flags.ts";
import { UsageError } from "./usage-error.ts";

export interface EngineFlags {
  engineUrl: string;
  engineUsername?: string;
  enginePasswordFile?: string;
  engineApiKeyFile?: string;
  engineCaFile?: string;
  engineServerName?: string;
  engineCertFile?: string;
  engineKeyFile?: string;
}

export function withEngineFlags(command: Command): Command {
  return command
    .addOption(flag("--engine-url <url>", "the engine's HTTP address").makeOptionMandatory())
    .addOption(flag("--engine-username <name>", "the user, for basic authentication"))
    .addOption(flag("--engine-password-file <file>", "that user's password; or set SHARDWRIGHT_ENGINE_PASSWORD"))
    .addOption(flag("--engine-api-key-file <file>", "an encoded API key; or set SHARDWRIGHT_ENGINE_API_KEY"))
    .addOption(flag("--engine-ca-file <file>", "the authority that signed the engine's certificate"))
    .addOption(flag("--engine-server-name <name>", "the name in that certificate (default: the URL's host)"))
    .addOption(flag("--engine-cert-file <file>", "a client certificate"))
    .addOption(flag("--engine-key-file <file>", "that certificate's key"));
}

type Secret = () => Promise<string>;

function secretFrom(file: string | undefined, variable: string | undefined): Secret | undefined {
  if (file) return () => readSecretFile(file);
  return variable ? () => Promise.resolve(variable.trim()) : undefined;
}

function authorizationFrom({ engineUsername, enginePasswordFile, engineApiKeyFile }: EngineFlags): Secret | undefined {
  const password = secretFrom(enginePasswordFile, process.env.SHARDWRIGHT_ENGINE_PASSWORD);
  const apiKey = secretFrom(engineApiKeyFile, process.env.SHARDWRIGHT_ENGINE_API_KEY);
  if (apiKey && password) throw new UsageError("Give the engine a password or an API key, not both");
  if (!engineUsername !== !password)
    throw new UsageError("--engine-username and a password (--engine-password-file) go together");
  if (apiKey) return async () => `ApiKey ${await apiKey()}`;
  return (
    password && (async () => `Basic ${Buffer.from(`${engineUsername ?? ""}:${await password()}`).toString("base64")}`)
  );
}

/** Reads each file once now, so that a wrong path shows at the start and not at the first call. */
export async function connectionFrom(flags: EngineFlags): Promise<ConnectionOptions> {
  const url = URL.canParse(flags.engineUrl) ? new URL(flags.engineUrl) : undefined;
  if (!url || !["http:", "https:"].includes(url.protocol))
    throw new UsageError("--engine-url must start with http:// or https://");
  if (url.username || url.password)
    throw new UsageError("--engine-url must not hold credentials. Use --engine-username and --engine-password-file");
  if (!flags.engineCertFile !== !flags.engineKeyFile)
    throw new UsageError("--engine-cert-file and --engine-key-file go together");
  const authorization = authorizationFrom(flags);
  const read = async (file?: string): Promise<string | undefined> => (file ? readSecretFile(file) : undefined);
  try {
    await authorization?.();
    const tls = {
      ca: await read(flags.engineCaFile),
      cert: await read(flags.engineCertFile),
      key: await read(flags.engineKeyFile),
      ...(flags.engineServerName && { servername: flags.engineServerName }),
    };
    return { url: flags.engineUrl, authorization, tls };
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
}
