import { UsageError } from "../usage-error.ts";
import { MOST_MISTAKES } from "./budget.ts";

const MOST_SHOWN = 20;

export type Path = readonly PropertyKey[];

/** Something wrong in a resource, before it is known where it stands in the file. */
export interface Flaw {
  path: Path;
  cause: string;
}

export interface Mistake {
  file: string;
  line?: number;
  field?: string;
  cause: string;
}

function describe({ file, line, field, cause }: Mistake): string {
  const place = line ? `${file}:${line}` : file;
  return field ? `${place}: ${field}: ${cause}` : `${place}: ${cause}`;
}

/** One line for each mistake, in the form that editors can jump to. */
export class BadInput extends UsageError {
  constructor(found: Mistake | Mistake[]) {
    const mistakes = Array.isArray(found) ? found : [found];
    const lines = mistakes.slice(0, MOST_SHOWN).map(describe);
    if (mistakes.length >= MOST_MISTAKES) lines.push(`and at least ${MOST_MISTAKES - MOST_SHOWN} more`);
    else if (mistakes.length > MOST_SHOWN) lines.push(`and ${mistakes.length - MOST_SHOWN} more`);
    super(...lines);
  }
}
