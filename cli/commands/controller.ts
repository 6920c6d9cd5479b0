import { Command, InvalidArgumentError } from "commander";
import { z } from "zod";
import type { ControllerOptions } from "../../controller/run-controller.ts";
import { SEARCH_CLUSTER } from "../../crds/search-cluster.ts";
import { objectName } from "../../crds/validation.ts";
import { createLog } from "../../platform/telemetry/log.ts";
import { durationFlag, flag, hostFlag, isSwitchedOn, logLevelFlag, portFlag } from "../flags.ts";
import { stopSignal } from "../signals.ts";

function declaredCluster(text: string): ControllerOptions["searchCluster"] {
  try {
    return z.object({ name: objectName, namespace: objectName, spec: SEARCH_CLUSTER.spec }).parse(JSON.parse(text));
  } catch (error) {
    throw new InvalidArgumentError(error instanceof z.ZodError ? z.prettifyError(error) : "It must be JSON.");
  }
}

export const controller = new Command("controller")
  .description("reconcile the resources, using KUBECONFIG or the pod's account")
  .addOption(flag("--namespace <name>", "the one namespace to serve (default: all)"))
  .addOption(hostFlag())
  .addOption(portFlag("--metrics-port <port>", "the port of /metrics, /healthz and /readyz", 8080))
  .addOption(flag("--no-leader-elect", "reconcile without a Lease; safe only while no other controller runs"))
  .addOption(flag("--lease-namespace <name>", "where the Lease lives (default: --namespace, or the pod's own)"))
  .addOption(
    durationFlag(
      "--abandon-after <duration>",
      "how long a deleted SearchCluster waits for its work to be undone",
      "10m",
    ),
  )
  .addOption(
    flag("--search-cluster <json>", "a SearchCluster to create, as its name, namespace and spec").argParser(
      declaredCluster,
    ),
  )
  .addOption(logLevelFlag())
  .action(async (flags: ControllerOptions & { logLevel: string }, command: Command) => {
    const options = {
      ...flags,
      namespace: flags.namespace === "" ? undefined : flags.namespace,
      leaderElect: !isSwitchedOn(command, "--no-leader-elect"),
    };
    const log = createLog(flags.logLevel);
    const stopping = stopSignal();
    const { runController } = await import("../../controller/run-controller.ts");
    try {
      await runController(options, log, stopping);
      process.exit(0);
    } catch (error) {
      log.error({ cause: String(error) }, "The controller can't go on");
      process.exit(1);
    }
  });
