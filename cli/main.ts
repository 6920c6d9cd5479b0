#!/usr/bin/env node
// Each command loads its heavy modules when it runs, so the sidecar never loads the Kubernetes client.
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { z } from "zod";
import { plainLine } from "../core/conditions.ts";
import { audit } from "./commands/audit.ts";
import { controller } from "./commands/controller.ts";
import { crds } from "./commands/crds.ts";
import { plan } from "./commands/plan.ts";
import { run } from "./commands/run.ts";
import { sidecar } from "./commands/sidecar.ts";
import { hasCode } from "./system-cause.ts";
import { UsageError } from "./usage-error.ts";

const COMMANDS = [crds, controller, sidecar, plan, run, audit];

const manifest = z.object({ version: z.string(), description: z.string() });
const { version, description } = manifest.parse(
  JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")),
);
const program = new Command("shardwright").description(description).version(version).exitOverride();
for (const command of COMMANDS) program.addCommand(command.exitOverride());

// A reader that has seen enough, such as `head`, must not end a shrink half way.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error) => {
    if (stream === process.stdout && !hasCode(error, "EPIPE")) process.exitCode = 1;
  });
}

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    const lines = error instanceof UsageError ? error.lines : [error instanceof Error ? error.message : String(error)];
    for (const line of lines) console.error(`error: ${plainLine(line)}`);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
}
