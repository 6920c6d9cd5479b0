import { Command, InvalidArgumentError } from "commander";
import type { AuditFlags } from "../audit/audit-cluster.ts";
import { withEngineFlags } from "../engine-flags.ts";
import { filenameFlag, flag, outputFlag, repeatableFlag } from "../flags.ts";

/** As many as a policy's `indices` takes. */
const MOST_TOP = 64;

function topCount(text: string): number {
  if (/^[1-9]\d?$/.test(text) && Number(text) <= MOST_TOP) return Number(text);
  throw new InvalidArgumentError(`It must be a number from 1 to ${MOST_TOP}.`);
}

export const audit = withEngineFlags(
  new Command("audit")
    .description("show each node's heap, the worst indices, and YAML that would mend them")
    .addOption(repeatableFlag("--index <pattern>", "judge only these indices (default: *)"))
    .addOption(flag("--top <count>", "how many indices each table lists").default(10).argParser(topCount))
    .addOption(filenameFlag("a file with a SearchCluster, whose limits replace the defaults"))
    .addOption(flag("--cluster <name>", "the SearchCluster that the YAML names (default: that of -f, or main)"))
    .addOption(outputFlag()),
).action(async (flags: AuditFlags) => {
  const { auditCluster } = await import("../audit/audit-cluster.ts");
  if (!(await auditCluster(flags))) process.exitCode = 1;
});
