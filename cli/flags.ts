import { InvalidArgumentError, Option } from "commander";

/** A flag that its variable can also give: `--engine-url` is `SHARDWRIGHT_ENGINE_URL`. */
export function flag(flags: string, description: string): Option {
  const option = new Option(flags, description);
  return option.env(`SHARDWRIGHT_${option.name().toUpperCase().replaceAll("-", "_")}`);
}

export function portFlag(flags: string, description: string, fallback: number): Option {
  return flag(flags, description)
    .default(fallback)
    .argParser((text) => {
      // Kubernetes sets SHARDWRIGHT_PORT=tcp://... in each pod beside a Service named shardwright.
      if (text.startsWith("tcp://")) return fallback;
      if (!/^\d{1,5}$/.test(text) || Number(text) > 65535)
        throw new InvalidArgumentError("It must be a port, from 0 to 65535.");
      return Number(text);
    });
}

export const hostFlag = (): Option => flag("--host <address>", "the address to listen on (default: all)");

export const logLevelFlag = (): Option =>
  flag("--log-level <level>", "how much to log").choices(["debug", "info", "warn", "error"]).default("info");
