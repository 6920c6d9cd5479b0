import { Command } from "commander";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import { withReportFlags, type ReportFlags } from "../audit/flags.ts";
import { connectionFrom, withEngineFlags, type EngineFlags } from "../engine-flags.ts";
import { filenameFlag, flag } from "../flags.ts";
import { clusterOf } from "../resources.ts";
import { UsageError } from "../usage-error.ts";

interface AuditFlags extends ReportFlags, EngineFlags {
  filename?: string[];
  cluster?: string;
}

async function clusterFrom({ filename, cluster }: AuditFlags): Promise<SearchCluster> {
  if (!filename) return clusterOf({ namespace: "default", clusterName: cluster ?? "main" });
  const { readDeclaration } = await import("../input/read.ts");
  const declaration = await readDeclaration(filename, cluster);
  if (!declaration.cluster) throw new UsageError(`The files have no SearchCluster ${declaration.clusterName}`);
  return clusterOf(declaration);
}

export const audit = withEngineFlags(
  withReportFlags(new Command("audit"))
    .addOption(filenameFlag("a file with a SearchCluster, whose limits replace the defaults"))
    .addOption(flag("--cluster <name>", "the SearchCluster that the YAML names (default: that of -f, or main)")),
).action(async (flags: AuditFlags) => {
  const { auditCluster } = await import("../audit/audit-cluster.ts");
  const { LocalEngine } = await import("../../engine-sidecar/local-engine.ts");
  const engine = new LocalEngine(await connectionFrom(flags));
  const cluster = await clusterFrom(flags);
  const isHealthy = await auditCluster(engine, cluster, flags).finally(() => engine.close());
  if (!isHealthy) process.exitCode = 1;
});
