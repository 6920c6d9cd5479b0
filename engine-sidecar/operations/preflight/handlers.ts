import * as dateRanges from "./date-ranges.ts";
import * as definitions from "./definitions.ts";
import * as rehearseTarget from "./rehearse-target.ts";
import * as screenDocuments from "./screen-documents.ts";
import * as tryMapping from "./try-mapping.ts";

export const PREFLIGHT_HANDLERS = {
  ...tryMapping,
  ...dateRanges,
  ...definitions,
  ...rehearseTarget,
  ...screenDocuments,
};
