import * as dateRanges from "./date-ranges.ts";
import * as definitions from "./definitions.ts";
import * as rehearseTarget from "./rehearse-target.ts";
import * as screenDocuments from "./screen-documents.ts";

export const FORESIGHT_HANDLERS = { ...dateRanges, ...definitions, ...rehearseTarget, ...screenDocuments };
