#!/usr/bin/env node
// Each command loads its heavy modules when it runs, so the sidecar never loads the Kubernetes client.
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { z } from "zod";
import { controller } from "./commands/controller.ts";
import { crds } from "./commands/crds.ts";
import { sidecar } from "./commands/sidecar.ts";
import { UsageError } from "./usage-error.ts";

const COMMANDS = [crds, controller, sidecar];

const manifest = z.object({ version: z.string(), description: z.string() });
const { version, description } = manifest.parse(
  JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")),
);
const program = new Command("shardwright").description(description).version(version).exitOverride();
for (const command of COMMANDS) program.addCommand(command.exitOverride());

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    console.error(`error: ${error instanceof Error ? error.message : String(error)}`);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
}
