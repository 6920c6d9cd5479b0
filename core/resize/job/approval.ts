import type { Metadata } from "../../../crds/resource.ts";
import type { ShrinkRequest, ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../../crds/shrink-status.ts";

/** Whether the target is ready, and the request waits for somebody to let it switch. */
export function awaitsApproval({ spec, status }: Pick<ShrinkRequest, "spec" | "status">): boolean {
  return status?.phase === "AwaitingApproval" && spec.switch === "Manual" && !spec.cancel;
}

/** What the request says while it waits. */
export function describeApproval({ name, namespace }: Metadata, spec: ShrinkSpec, { plan }: ShrinkStatus): string {
  const target = plan?.target ?? "";
  const state = spec.online
    ? `${target} is verified, and is kept up to date`
    : `${target} is verified. Writes stay blocked for as long as the request waits`;
  const command = `kubectl shardwright switch ${name} -n ${namespace}`;
  return `${state}. Try it with GET /${encodeURIComponent(target)}/_search. To switch to it, set spec.switch to Automatic, or run: ${command}`;
}
