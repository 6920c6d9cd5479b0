/** Room for the names in a request line, of which the engines take 4 kB. */
const LONGEST_NAME_LIST = 3000;

/** A path in which every value stays one segment. A list becomes the engine's comma-separated form. */
export function path(parts: TemplateStringsArray, ...values: (string | number | string[])[]): string {
  const encoded = values.map((value) => {
    const names = Array.isArray(value) ? value : [value];
    // To the engine, no name means every index.
    if (names.length === 0 || names.includes("")) throw new Error(`An empty name in ${parts.join("*")}`);
    return names.map(encodeURIComponent).join(",");
  });
  return String.raw({ raw: parts }, ...encoded);
}

/** Splits names into lists that each fit a request line. */
export function inBatches(names: string[]): string[][] {
  const batches: string[][] = [];
  let length = Infinity;
  for (const name of names) {
    const size = encodeURIComponent(name).length + 1;
    if (length + size > LONGEST_NAME_LIST) {
      batches.push([]);
      length = 0;
    }
    batches.at(-1)?.push(name);
    length += size;
  }
  return batches;
}
