import { mappingEdit } from "../../../engine-sidecar/contract/analysis-rewrite.ts";
import type { Reshape } from "../../../engine-sidecar/contract/reshape.ts";
import type { Recipe } from "./settings.ts";

/** `undefined` for a target that has its source's own mapping. */
export function reshapeOf({
  spec,
  method,
  plan,
}: Pick<Recipe, "spec" | "method"> & { plan: Pick<Recipe["plan"], "tokenLimits"> }): Reshape | undefined {
  const edit = plan.tokenLimits && mappingEdit.parse(plan.tokenLimits.edit);
  return method.indexesAnew ? { patch: spec.target?.mappings, edit } : undefined;
}
