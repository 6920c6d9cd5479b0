import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { Abort, ShrinkStatus } from "../../../crds/shrink-status.ts";
import { toMilliseconds } from "../../../crds/units.ts";
import { conditionOf } from "../../conditions.ts";
import { stepNamed } from "../parts.ts";
import type { Situation } from "./situation.ts";

/** When `timeout` runs out. It counts from the start but for the wait for approval, or after the switch from the start of each step. */
export function deadlineOf(spec: ShrinkSpec, status: ShrinkStatus): number {
  const timesOut = status.step === undefined ? undefined : stepNamed(spec, status.step)?.timesOut;
  if (timesOut === "Never" || (timesOut === "OnlyAfterFailures" && !status.failures)) return Infinity;
  const since = status.switchTime ? status.stepTime : status.startTime;
  const excusedMs = status.switchTime ? 0 : (status.approvalSeconds ?? 0) * 1000;
  return since ? Date.parse(since) + excusedMs + toMilliseconds(spec.timeout) : Infinity;
}

function cancellation({ request, cluster }: Situation, status: ShrinkStatus): Abort | undefined {
  const cancelled = (reason: string, message: string): Abort => ({ endsIn: "Cancelled", reason, message });
  if (status.switchTime) return undefined;
  if (request.metadata.deletionTimestamp) return cancelled("Deleted", "The request was deleted");
  if (request.spec.cancel) return cancelled("Cancelled", "The request was cancelled");
  // The cluster's sidecars and its Secret are likely to go next.
  if (status.step && cluster?.metadata.deletionTimestamp)
    return cancelled("ClusterDeleted", `Its SearchCluster ${cluster.metadata.name} was deleted`);
  return undefined;
}

function timeout({ request: { spec }, failure, now }: Situation, status: ShrinkStatus): Abort | undefined {
  if (now < deadlineOf(spec, status)) return undefined;
  const lastNews = failure?.error.message ?? conditionOf(status, "Ready")?.message;
  const where = lastNews ? ` at: ${lastNews}` : "";
  return { endsIn: "Failed", reason: "TimedOut", message: `Timed out after ${spec.timeout}${where}` };
}

/** Why somebody, or the clock, has called the request off. */
export function reasonToCallOff(situation: Situation, status: ShrinkStatus): Abort | undefined {
  return cancellation(situation, status) ?? timeout(situation, status);
}
