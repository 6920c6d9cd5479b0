export const HEAP_OPERATIONS = {};
