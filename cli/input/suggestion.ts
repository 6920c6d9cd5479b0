const LONGEST_WORD = 64;

/** Leaves out what people vary without meaning another word: case, width, hyphens, underscores and spaces. */
function normalize(word: string): string {
  return word
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[-_\s]/g, "");
}

/** The number of edits that turn one word into the other. Two letters swapped count as one. */
function editDistance(a: string, b: string): number {
  // `rows[i][j]` is the distance between the first i letters of a and the first j of b.
  const rows: number[][] = [];
  const at = (i: number, j: number): number => rows[i]?.[j] ?? Infinity;
  for (let i = 0; i <= a.length; i++) {
    const row: number[] = [];
    rows.push(row);
    for (let j = 0; j <= b.length; j++) {
      if (i === 0 || j === 0) {
        row.push(i + j);
        continue;
      }
      const changed = at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const swapped = isSwap ? at(i - 2, j - 2) + 1 : Infinity;
      row.push(Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, changed, swapped));
    }
  }
  return at(a.length, b.length);
}

/** The candidate that was most likely meant, if any is near enough. */
export function closest(word: string, candidates: string[]): string | undefined {
  if (word.length > LONGEST_WORD) return undefined;
  const typed = normalize(word);
  const mostEdits = Math.max(1, word.length / 3);
  let best: string | undefined;
  let fewestEdits = Infinity;
  for (const candidate of candidates) {
    const meant = normalize(candidate);
    if (Math.abs(typed.length - meant.length) > mostEdits) continue;
    const edits = editDistance(typed, meant);
    if (edits <= mostEdits && edits < fewestEdits) {
      best = candidate;
      fewestEdits = edits;
    }
  }
  return best;
}

/** Ends a sentence about a word that is none of the candidates. */
export function suggestion(word: string, candidates: string[]): string {
  const meant = closest(word, candidates);
  return meant ? `Did you mean ${meant}?` : `It can be: ${candidates.join(", ")}`;
}
