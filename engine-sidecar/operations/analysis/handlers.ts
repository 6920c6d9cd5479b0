export const ANALYSIS_HANDLERS = {};
