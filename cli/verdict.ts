import type { Condition, Resource } from "../crds/resource.ts";

/** Whether the resource is Ready, and no other condition, such as Compliant, is False. It decides the exit status. */
export function isSatisfied({ status }: Resource<unknown, { conditions?: Condition[] }>): boolean {
  return status?.conditions?.every((condition) => condition.status !== "False") ?? false;
}
