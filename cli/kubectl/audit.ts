import { Command } from "commander";
import { withReportFlags, type ReportFlags } from "../audit/flags.ts";
import { Kubectl, withKubectlFlags, type KubectlFlags } from "./kubectl.ts";

export const audit = withKubectlFlags(withReportFlags(new Command("audit")))
  .option("--cluster <name>", "the SearchCluster (default: the namespace's only one)")
  .action(async (flags: ReportFlags & KubectlFlags & { cluster?: string }) => {
    const [{ auditCluster }, { reachSidecar }] = await Promise.all([
      import("../audit/audit-cluster.ts"),
      import("./tunnel.ts"),
    ]);
    const kubectl = new Kubectl(flags);
    const cluster = await kubectl.searchCluster(flags.cluster);
    const { engine, close } = await reachSidecar(kubectl, cluster);
    const isHealthy = await auditCluster(engine, { ...cluster, status: undefined }, flags).finally(close);
    if (!isHealthy) process.exitCode = 1;
  });
