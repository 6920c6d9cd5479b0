import { InvalidArgumentError, Option, type Command } from "commander";
import { duration, toMilliseconds } from "../crds/units.ts";
import { UsageError } from "./usage-error.ts";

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

/** A flag that takes a duration, and gives it in milliseconds. */
export function durationFlag(flags: string, description: string, fallback: string): Option {
  return flag(flags, description)
    .default(toMilliseconds(fallback), fallback)
    .argParser((text) => {
      if (!duration.safeParse(text).success)
        throw new InvalidArgumentError("It must be a duration, such as 30s or 5m.");
      return toMilliseconds(text);
    });
}

export const hostFlag = (): Option => flag("--host <address>", "the address to listen on (default: all)");

export const logLevelFlag = (): Option =>
  flag("--log-level <level>", "how much to log").choices(["debug", "info", "warn", "error"]).default("info");

/** Whether a switch is given. Commander would take any value of its variable, `false` too, as a yes. */
export function isSwitchedOn(command: Command, long: string): boolean {
  const option = command.options.find((candidate) => candidate.long === long);
  if (!option) return false;
  const source = command.getOptionValueSource(option.attributeName());
  if (source !== "env" || !option.envVar) return source === "cli";
  const value = process.env[option.envVar] ?? "";
  if (!/^(true|1|false|0|)$/.test(value)) throw new UsageError(`${option.envVar} must be true or false`);
  return /^(true|1)$/.test(value);
}

export const OUTPUT_FORMATS = ["text", "json", "yaml"] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

export const outputFlag = (): Option =>
  flag("-o, --output <format>", "how to print the result").choices(OUTPUT_FORMATS).default("text");

export const repeatableFlag = (flags: string, description: string): Option =>
  flag(flags, `${description}; may be repeated`).argParser((value, earlier: string[] | undefined) => [
    ...(earlier ?? []),
    value,
  ]);

export const filenameFlag = (description: string): Option => repeatableFlag("-f, --filename <path>", description);

export const clusterFlag = (): Option =>
  flag("--cluster <name>", "of files that name several clusters, the one at --engine-url");

export interface FileFlags {
  filename: string[];
  cluster?: string;
  journal?: string;
  output: OutputFormat;
}

/** The flags that `plan` and `run` share. */
export function withFileFlags(command: Command): Command {
  return command
    .addOption(filenameFlag("a file of resources, a folder of them, or - for standard input").makeOptionMandatory())
    .addOption(clusterFlag())
    .addOption(flag("--journal <folder>", "where `run` keeps its state (default: ~/.local/state/shardwright)"))
    .addOption(outputFlag());
}
