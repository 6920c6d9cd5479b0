import type { Command } from "commander";
import type { ConnectionOptions } from "../engine-sidecar/engine/connection.ts";
import { readExactSecret, readSecretFile } from "../engine-sidecar/server/secret-file.ts";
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
  engineAwsRegion?: string;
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
    .addOption(flag("--engine-key-file <file>", "that certificate's key"))
    .addOption(flag("--engine-aws-region <region>", "sign each request for Amazon OpenSearch Service in this region"));
}

function secretFrom(file: string | undefined, variable: string | undefined): (() => Promise<string>) | undefined {
  if (file) return () => readExactSecret(file);
  return variable ? () => Promise.resolve(variable) : undefined;
}

function authorizationFrom(flags: EngineFlags): ConnectionOptions["authorization"] {
  const { engineUsername = "", enginePasswordFile, engineApiKeyFile, engineAwsRegion } = flags;
  const password = secretFrom(enginePasswordFile, process.env.SHARDWRIGHT_ENGINE_PASSWORD);
  const apiKey = secretFrom(engineApiKeyFile, process.env.SHARDWRIGHT_ENGINE_API_KEY);
  if (apiKey && password) throw new UsageError("Give the engine a password or an API key, not both");
  if (engineAwsRegion && (apiKey ?? password))
    throw new UsageError("--engine-aws-region signs each request, so give no password or API key with it");
  if (Boolean(engineUsername) !== Boolean(password))
    throw new UsageError("--engine-username and a password (--engine-password-file) go together");
  if (apiKey) return async () => `ApiKey ${(await apiKey()).trim()}`;
  if (!password) return undefined;
  // People mean a password without the file's last newline. An operator that makes the user from the same Secret keeps it.
  const spellings = (text: string): string[] => [...new Set([text.trim(), text])];
  const basic = (text: string): string => `Basic ${Buffer.from(`${engineUsername}:${text}`).toString("base64")}`;
  return async () => spellings(await password()).map(basic);
}

function tlsFrom({
  engineCaFile,
  engineCertFile,
  engineKeyFile,
  engineServerName,
}: EngineFlags): ConnectionOptions["tls"] {
  if (Boolean(engineCertFile) !== Boolean(engineKeyFile))
    throw new UsageError("--engine-cert-file and --engine-key-file go together");
  return async () => {
    const [ca, cert, key] = await Promise.all(
      [engineCaFile, engineCertFile, engineKeyFile].map(async (file) => (file ? readSecretFile(file) : undefined)),
    );
    return engineServerName ? { ca, cert, key, servername: engineServerName } : { ca, cert, key };
  };
}

async function signerFrom(url: URL, region: string | undefined): Promise<ConnectionOptions["sign"]> {
  if (!region) return undefined;
  if (!/^[a-z]+(-[a-z]+)+-\d+$/.test(region))
    throw new UsageError("--engine-aws-region must be a region, such as eu-west-1");
  return (await import("../engine-sidecar/engine/aws-signer.ts")).awsSigner(url, region);
}

/** Unless files `mayComeLater`, it reads each once now, so that a wrong path shows at the start and not at the first call. */
export async function connectionFrom(flags: EngineFlags, { mayComeLater = false } = {}): Promise<ConnectionOptions> {
  const url = URL.canParse(flags.engineUrl) ? new URL(flags.engineUrl) : undefined;
  if (!url || !["http:", "https:"].includes(url.protocol))
    throw new UsageError("--engine-url must start with http:// or https://");
  if (url.username || url.password)
    throw new UsageError("--engine-url must not hold credentials. Use --engine-username and --engine-password-file");
  const tls = tlsFrom(flags);
  const authorization = authorizationFrom(flags);
  if (!mayComeLater)
    await Promise.all([authorization?.(), tls?.()]).catch((error: unknown) => {
      throw new UsageError((error as Error).message);
    });
  return { url: flags.engineUrl, authorization, tls, sign: await signerFrom(url, flags.engineAwsRegion) };
}
