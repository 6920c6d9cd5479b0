/** A page holds mappings of about this many fields together, which bounds the sidecar's memory. */
const PAGE_FIELDS = 50_000;

/** Splits indices into pages of at most `mostIndices`, and fewer where their mappings are large. */
export function inPages<Index>(indices: Index[], mostIndices: number, fieldsOf: (index: Index) => number): Index[][] {
  const pages: Index[][] = [];
  let room = 0;
  for (const index of indices) {
    const fields = Math.max(fieldsOf(index), PAGE_FIELDS / mostIndices);
    if (fields > room) {
      pages.push([]);
      room = PAGE_FIELDS;
    }
    pages.at(-1)?.push(index);
    room -= fields;
  }
  return pages;
}
