import { Command } from "commander";
import type { ControllerOptions } from "../../controller/run-controller.ts";
import { createLog } from "../../telemetry/log.ts";
import { flag, hostFlag, isSwitchedOn, logLevelFlag, portFlag } from "../flags.ts";
import { stopSignal } from "../signals.ts";

export const controller = new Command("controller")
  .description("reconcile the resources, using KUBECONFIG or the pod's account")
  .addOption(flag("--namespace <name>", "the one namespace to serve (default: all)"))
  .addOption(hostFlag())
  .addOption(portFlag("--metrics-port <port>", "the port of /metrics, /healthz and /readyz", 8080))
  .addOption(flag("--no-leader-elect", "reconcile without a Lease; safe only while no other controller runs"))
  .addOption(flag("--lease-namespace <name>", "where the Lease lives (default: --namespace, or the pod's own)"))
  .addOption(logLevelFlag())
  .action(async (flags: ControllerOptions & { logLevel: string }, command: Command) => {
    const options = {
      ...flags,
      namespace: flags.namespace === "" ? undefined : flags.namespace,
      leaderElect: !isSwitchedOn(command, "--no-leader-elect"),
    };
    const [log, stopping] = [createLog(flags.logLevel), stopSignal()];
    const { runController } = await import("../../controller/run-controller.ts");
    try {
      await runController(options, log, stopping);
      process.exit(0);
    } catch (error) {
      log.error({ cause: String(error) }, "The controller can't go on");
      process.exit(1);
    }
  });
