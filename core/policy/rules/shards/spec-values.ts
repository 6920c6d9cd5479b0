import { toBytes, toMilliseconds } from "../../../../crds/units.ts";

const MOST_TEXTS = 1000;

/** The same few texts are asked about for every index, and parsing them would be much of a sweep. */
function memoize(parse: (text: string) => number): (text: string) => number {
  const known = new Map<string, number>();
  return (text) => {
    if (known.size > MOST_TEXTS) known.clear();
    const value = known.get(text) ?? parse(text);
    known.set(text, value);
    return value;
  };
}

export const bytesOf = memoize(toBytes);
export const millisecondsOf = memoize(toMilliseconds);
