import { UsageError } from "../usage-error.ts";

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
  return `${file}${line ? `:${line}` : ""}: ${field ? `${field}: ` : ""}${cause}`;
}

/** One line for each mistake, in the form that editors can jump to. */
export class BadInput extends UsageError {
  constructor(found: Mistake | Mistake[]) {
    const mistakes = [found].flat();
    const more = mistakes.length > MOST_SHOWN ? [`and ${mistakes.length - MOST_SHOWN} more`] : [];
    super(...mistakes.slice(0, MOST_SHOWN).map(describe), ...more);
  }
}
