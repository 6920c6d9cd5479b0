import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { z } from "zod";
import { plainLine } from "../core/conditions.ts";
import { hasCode } from "./system-cause.ts";
import { UsageError } from "./usage-error.ts";

const manifest = z.object({ version: z.string(), description: z.string() });

/** Runs the command that the arguments name, and turns its failure into lines and an exit status. */
export async function runProgram(name: string, commands: Command[]): Promise<void> {
  const { version, description } = manifest.parse(
    JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")),
  );
  const program = new Command(name).description(description).version(version).exitOverride();
  for (const command of commands) program.addCommand(command.exitOverride());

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
    } else if (error instanceof UsageError) {
      for (const line of error.lines) console.error(`error: ${plainLine(line)}`);
      process.exitCode = 2;
    } else {
      console.error(`error: ${plainLine(error instanceof Error ? error.message : String(error))}`);
      process.exitCode = 1;
    }
  }
}
