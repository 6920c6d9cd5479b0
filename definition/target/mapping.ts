import { mappingEdit } from "../../engine-sidecar/contract/analysis-rewrite.ts";
import type { Reshape } from "../../engine-sidecar/contract/reshape.ts";
import { combinedMapping, type SettingsAndMapping } from "../index-merging.ts";
import { dynamicChoices, dynamicUpdate, type Json } from "../mapping-tree.ts";
import { mappingDifferences, reshapedMapping } from "../reshape.ts";
import { sharedMapping, updateForRevert, type MappingUpdate } from "../reverted-mapping.ts";
import type { Recipe } from "./recipe.ts";

// The mapping that a target must have. The controller expects it and the sidecar sends it, both by these functions.

interface MappingRecipe {
  spec: Recipe["spec"];
  method: Pick<Recipe["method"], "reindexes">;
  plan: Pick<Recipe["plan"], "tokenLimits" | "revert">;
}

/** How the target's mapping differs from its sources'. `undefined` for a target that is made of the source's own files. */
export function reshapeOf({ spec, method, plan }: MappingRecipe): Reshape | undefined {
  if (!method.reindexes) return undefined;
  if (plan.revert) return { patch: plan.revert.mappings, reverts: true };
  const edit = plan.tokenLimits ? mappingEdit.parse(plan.tokenLimits.edit) : undefined;
  return { patch: spec.target?.mappings, edit };
}

/** The mapping of a target into which the documents of these sources are indexed again. */
export function reindexedMapping(sources: readonly SettingsAndMapping[], reshape?: Reshape): Json {
  return reshapedMapping(combinedMapping(sources), reshape);
}

/** The mapping of the target of one source, by any method. `reshape` is what `reshapeOf` gave. */
export function targetMapping(source: SettingsAndMapping, reshape: Reshape | undefined): Json {
  if (reshape?.reverts) return sharedMapping(source.mapping, reshape);
  return reshape ? reindexedMapping([source], reshape) : source.mapping;
}

/** What to send to a target for it to have all that its source calls for, and where it differs until then. */
export function mappingUpdate(
  source: SettingsAndMapping,
  target: SettingsAndMapping,
  reshape: Reshape | undefined,
): MappingUpdate {
  if (reshape?.reverts) return updateForRevert(source, target, reshape);
  const update = targetMapping(source, reshape);
  return { update, paths: mappingDifferences(update, target.mapping, reshape) };
}

/** The update that takes an index from `withDynamicOff(mapping)` back to `mapping`. `undefined` if they are the same. */
export function dynamicRestoration(mapping: Json): Json | undefined {
  const choices = dynamicChoices(mapping).filter(({ dynamic }) => dynamic !== "false");
  return choices.length > 0 ? dynamicUpdate(mapping, choices) : undefined;
}
