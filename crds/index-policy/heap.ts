/** The spec field `heap`. */
export const heapSpec = {};

/** What the heap rule keeps in the status. */
export const heapStatus = {};
