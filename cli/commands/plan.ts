import { Command } from "commander";
import { withEngineFlags } from "../engine-flags.ts";
import { flag, isSwitchedOn, withFileFlags } from "../flags.ts";
import type { PlanFlags } from "../plan/plan-files.ts";

const DESCRIPTION =
  "Say what the resources in the files would do. No index's documents, settings, mappings or aliases are changed. " +
  "The checks may refresh a source, and they try a request's target.mappings in a hidden index that they create and delete.";

export const plan = withEngineFlags(
  withFileFlags(
    new Command("plan").summary("say what the resources in the files would do").description(DESCRIPTION),
  ).addOption(flag("--details", "also list each request's summary, checks and steps")),
).action(async (flags: PlanFlags, command: Command) => {
  const { planFiles } = await import("../plan/plan-files.ts");
  if (!(await planFiles({ ...flags, details: isSwitchedOn(command, "--details") }))) process.exitCode = 1;
});
