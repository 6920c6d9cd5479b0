export const ANALYSIS_OPERATIONS = {};
