import * as compareFilters from "./compare-filters.ts";
import { readDateRanges } from "./date-ranges.ts";
import * as definitions from "./definitions.ts";
import * as findPeriods from "./find-periods.ts";
import * as rehearseTarget from "./rehearse-target.ts";
import * as screenDocuments from "./screen-documents.ts";
import * as tryMapping from "./try-mapping.ts";

export const PREFLIGHT_HANDLERS = {
  ...tryMapping,
  readDateRanges,
  ...findPeriods,
  ...compareFilters,
  ...definitions,
  ...rehearseTarget,
  ...screenDocuments,
};
