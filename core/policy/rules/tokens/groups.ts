import type { MappingEdit } from "../../../../engine-sidecar/contract/analysis-rewrite.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import type { PolicyAction } from "../../actions.ts";
import type { RuleInput } from "../rule.ts";
import { parseAnalysis } from "./analysis.ts";
import { compileLimits, repairQueries, type Compiled } from "./compile.ts";
import type { TokenLimits } from "./limit-chain.ts";
import type { Outlines } from "./outlines.ts";
import { hasOurs } from "./stored-analysis.ts";

/** Indices that are analysed alike, and so need the same. */
export interface Group {
  basis: string;
  compiled: Compiled;
  /** The edit of the mapping that keeps their present limits out of queries, until they are rewritten. */
  repair: MappingEdit;
  /** Whether they have any token limits now. */
  isLimited: boolean;
  indices: IndexSnapshot[];
}

/** Compiles once for each way of analysing, however many indices share it. */
export function groupIndices(
  indices: IndexSnapshot[],
  outlines: Pick<Outlines, "of">,
  limits: TokenLimits,
  { snapshot: engine, spec }: RuleInput,
): Group[] {
  const options = { leavesNoTrace: spec.cleanup === "Restore" };
  const groups = new Map<string, Group>();
  for (const index of indices) {
    const known = outlines.of(index);
    if (!known) continue;
    const { digest: basis, outline } = known;
    const group = groups.get(basis) ?? {
      basis,
      compiled: compileLimits(outline, limits, engine, options),
      repair: repairQueries(outline, engine, options),
      isLimited: hasOurs(parseAnalysis(outline.settings)),
      indices: [],
    };
    group.indices.push(index);
    groups.set(basis, group);
  }
  return [...groups.values()];
}

export function needsRewrite({ compiled }: Group): boolean {
  return Object.keys(compiled.settings).length > 0;
}

export function rewriteAction(index: IndexSnapshot, { basis, compiled: { settings, mapping } }: Group): PolicyAction {
  return {
    operation: "rewriteAnalysis",
    request: { index: refOf(index), basis, settings, mapping },
    rule: "tokens.existingIndices",
    index: index.name,
    says: `Close, update and open ${index.name} for its token limits`,
  };
}
