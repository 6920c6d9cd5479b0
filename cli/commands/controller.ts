import { Command } from "commander";
import type { ControllerOptions } from "../../controller/run-controller.ts";
import { createLog } from "../../telemetry/log.ts";
import { flag, hostFlag, logLevelFlag, portFlag } from "../flags.ts";
import { stopSignal } from "../signals.ts";
import { UsageError } from "../usage-error.ts";

/** Commander would take any value of a switch's variable, `false` too, as the switch being given. */
function electsLeader(command: Command): boolean {
  if (command.getOptionValueSource("leaderElect") !== "env") return command.getOptionValue("leaderElect") === true;
  const value = process.env.SHARDWRIGHT_NO_LEADER_ELECT ?? "";
  if (!/^(true|1|false|0|)$/.test(value)) throw new UsageError("SHARDWRIGHT_NO_LEADER_ELECT must be true or false");
  return !/^(true|1)$/.test(value);
}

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
      leaderElect: electsLeader(command),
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
