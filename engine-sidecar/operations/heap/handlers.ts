export const HEAP_HANDLERS = {};
