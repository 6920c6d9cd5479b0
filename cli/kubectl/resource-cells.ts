import { conditionOf, type WithConditions } from "../../core/conditions.ts";
import type { Resource } from "../../crds/resource.ts";

export type Naming = (resource: Pick<Resource, "metadata">) => string;

export function naming(withNamespace: boolean): Naming {
  return ({ metadata: { namespace, name } }) => (withNamespace ? `${namespace}/${name}` : name);
}

/** What it waits for, or else what is wrong with it, or else how it ended. */
export function statusMessage({ status }: Resource<unknown, WithConditions>): string {
  const worst = status?.conditions?.find((found) => found.status === "False") ?? conditionOf(status, "Ready");
  return worst?.message ?? "Waiting for the controller to see it. Is one running?";
}
