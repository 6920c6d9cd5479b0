import { z } from "zod";
import { analysisOutline, analysisPatch, mappingEdit } from "./analysis-rewrite.ts";
import { nothing } from "./indices.ts";
import { indexName, indexRef } from "./names.ts";
import { changes, reads } from "./operation.ts";
import { TEMPLATE_OPERATIONS } from "./templates.ts";

/** The most indices whose mappings one `outlineAnalysis` reads. */
export const OUTLINE_PAGE = 100;

/** The digest of the outline that a change was compiled from. The change is refused if the outline has changed. */
const basis = z.string();

export const ANALYSIS_OPERATIONS = {
  /** Indices that are analysed alike share one outline, under its digest. A missing index is left out. */
  outlineAnalysis: reads(
    z.object({ names: z.array(indexName).min(1).max(OUTLINE_PAGE) }),
    z.object({
      indices: z.array(z.object({ name: z.string(), uuid: z.string(), digest: z.string() })),
      outlines: z.record(z.string(), analysisOutline),
    }),
  ),
  /** Needs no outage. */
  setSearchAnalyzers: changes(z.object({ index: indexRef, basis, mapping: mappingEdit }), nothing),
  /** Has the engine check the rewrite, then marks, closes, updates and opens the index. It ends even if the caller goes. */
  rewriteAnalysis: changes(
    z.object({ index: indexRef, basis, settings: analysisPatch, mapping: mappingEdit }),
    nothing,
  ),
  /** Opens an index that a rewrite left marked, and removes the marker. Any other index is left as it is. */
  finishReopen: changes(z.object({ index: indexRef }), nothing),
  ...TEMPLATE_OPERATIONS,
};
