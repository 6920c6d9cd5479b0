import { Command } from "commander";
import { withEngineFlags, type EngineFlags } from "../engine-flags.ts";
import { withFileFlags, type FileFlags } from "../flags.ts";

export const plan = withEngineFlags(
  withFileFlags(new Command("plan").description("say what the resources in the files would do, and change nothing")),
).action(async (flags: FileFlags & EngineFlags) => {
  const { planFiles } = await import("../plan/plan-files.ts");
  if (!(await planFiles(flags))) process.exitCode = 1;
});
