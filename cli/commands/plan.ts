import { Command } from "commander";
import { withEngineFlags, type EngineFlags } from "../engine-flags.ts";
import { withFileFlags, type FileFlags } from "../flags.ts";

const DESCRIPTION =
  "Say what the resources in the files would do. No index's documents, settings, mappings or aliases are changed. " +
  "The checks may refresh a source, and they try a request's target.mappings in a hidden index that they create and delete.";

export const plan = withEngineFlags(
  withFileFlags(new Command("plan").summary("say what the resources in the files would do").description(DESCRIPTION)),
).action(async (flags: FileFlags & EngineFlags) => {
  const { planFiles } = await import("../plan/plan-files.ts");
  if (!(await planFiles(flags))) process.exitCode = 1;
});
