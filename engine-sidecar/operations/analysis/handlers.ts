import * as outline from "./outline.ts";
import * as reopen from "./reopen.ts";
import * as templates from "./templates/operations.ts";

export const ANALYSIS_HANDLERS = {
  outlineAnalysis: outline.outlineAnalysis,
  setSearchAnalyzers: outline.setSearchAnalyzers,
  ...reopen,
  ...templates,
};
