import type { ShrinkRequest } from "../../../crds/shrink-request.ts";

/** Whether the target is ready, and the request waits for somebody to let it switch. */
export function awaitsApproval({ spec, status }: Pick<ShrinkRequest, "spec" | "status">): boolean {
  return status?.phase === "AwaitingApproval" && spec.switch === "Manual" && !spec.cancel;
}
