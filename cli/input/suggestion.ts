const LONGEST_WORD = 64;

const folded = (word: string): string =>
  word
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[-_\s]/g, "");

/** Edits that turn one word into the other. Two letters swapped count as one. */
function distance(a: string, b: string): number {
  const rows: number[][] = [];
  const at = (i: number, j: number): number => rows[i]?.[j] ?? Infinity;
  for (let i = 0; i <= a.length; i++) {
    const row: number[] = (rows[i] = []);
    for (let j = 0; j <= b.length; j++) {
      const changed = at(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1]);
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? at(i - 2, j - 2) + 1 : Infinity;
      row[j] = i === 0 || j === 0 ? i + j : Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, changed, swapped);
    }
  }
  return at(a.length, b.length);
}

/** The candidate that was most likely meant, if any is near enough. */
export function closest(word: string, candidates: string[]): string | undefined {
  if (word.length > LONGEST_WORD) return undefined;
  const [best] = candidates
    .map((candidate) => ({ candidate, edits: distance(folded(word), folded(candidate)) }))
    .sort((a, b) => a.edits - b.edits);
  return best && best.edits <= Math.max(1, word.length / 3) ? best.candidate : undefined;
}

/** Ends a sentence about a word that is none of the candidates. */
export function suggestion(word: string, candidates: string[]): string {
  const meant = closest(word, candidates);
  return meant ? `Did you mean ${meant}?` : `It can be: ${candidates.join(", ")}`;
}
