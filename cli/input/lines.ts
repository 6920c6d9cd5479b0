/** Counts a character without making a list of its places, of which there may be millions. */
export function countOf(character: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}

/** Gives a function from an offset to its line number. It looks only as far into the text as it has been asked. */
export function lineFinder(text: string): (offset: number) => number {
  const lineEnds: number[] = [];
  let nextEnd = text.indexOf("\n");
  return (offset) => {
    while (nextEnd >= 0 && nextEnd < offset) {
      lineEnds.push(nextEnd);
      nextEnd = text.indexOf("\n", nextEnd + 1);
    }
    // A binary search for the number of line ends before the offset.
    let low = 0;
    let high = lineEnds.length;
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if ((lineEnds[middle] ?? Infinity) < offset) low = middle + 1;
      else high = middle;
    }
    return low + 1;
  };
}
