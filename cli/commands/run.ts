import { Command } from "commander";
import { withEngineFlags } from "../engine-flags.ts";
import { flag, isSwitchedOn, withFileFlags } from "../flags.ts";
import type { RunFlags } from "../run/run-files.ts";

export const run = withEngineFlags(
  withFileFlags(new Command("run").description("do it once, without Kubernetes; run again, it resumes"))
    .addOption(flag("--wait", "wait for a check or the maintenance window, rather than exit with 1"))
    .addOption(flag("--retry-for <duration>", "how long to retry calls to the engine that keep failing").default("5m")),
).action(async (flags: RunFlags, command: Command) => {
  const { runFiles } = await import("../run/run-files.ts");
  if (!(await runFiles({ ...flags, wait: isSwitchedOn(command, "--wait") }))) process.exitCode = 1;
});
