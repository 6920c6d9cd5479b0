import { mergeMappings } from "../../../definition/index-merging.ts";
import type { Json } from "../../../definition/mapping-tree.ts";
import { reshapedMapping } from "../../../definition/reshape.ts";
import type { Draft } from "./draft.ts";

/** The sources' mapping, and what the request makes of it. */
export function mappingsOf(draft: Draft): [before: Json, after: Json] {
  const { mapping } = mergeMappings(draft.definitions.map((definition) => definition.mapping));
  return [mapping, reshapedMapping(mapping, { patch: draft.spec.target?.mappings })];
}
