import type { CheckResult, Plan } from "../../../crds/shrink-status.ts";

/** The check that keeps a request from starting. One that can never pass comes before one that may. */
export function blockingCheck(plan: Plan | undefined): CheckResult | undefined {
  return (
    plan?.checks.find(({ result }) => result === "Failed") ?? plan?.checks.find(({ result }) => result === "Waiting")
  );
}
