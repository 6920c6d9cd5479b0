import { HEAP_PARTS, type HeapPart, type HeapParts } from "../../crds/search-cluster-heap.ts";

/** Some heap, by part. */
export interface Cost {
  /** What is known. Of a part that is in `unknown`, that is only a lower bound. */
  known: HeapParts;
  unknown: readonly HeapPart[];
}

export function sumCosts(costs: Iterable<Cost>): Cost {
  const known: HeapParts = {};
  const unknown = new Set<HeapPart>();
  for (const cost of costs) {
    for (const part of HEAP_PARTS) {
      const bytes = cost.known[part];
      if (bytes !== undefined) known[part] = (known[part] ?? 0) + bytes;
    }
    for (const part of cost.unknown) unknown.add(part);
  }
  return { known, unknown: HEAP_PARTS.filter((part) => unknown.has(part)) };
}

/** The sum of all parts, or of those given. */
export function bytesOf({ known }: Cost, parts: readonly HeapPart[] = HEAP_PARTS): number {
  return parts.reduce((sum, part) => sum + (known[part] ?? 0), 0);
}

/** The parts as status and metrics show them. A part is there only if all of it is known. */
export function shownParts({ known, unknown }: Cost, parts: readonly HeapPart[] = HEAP_PARTS): HeapParts {
  return Object.fromEntries(parts.filter((part) => !unknown.includes(part)).map((part) => [part, known[part] ?? 0]));
}
