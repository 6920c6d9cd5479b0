import { anySource, refuse, type Draft, type Verdict } from "./draft.ts";

// What copying a document by its `_source` needs: in a reindex, and in the rounds of an online request.

export const BARRED_FROM_COPYING = { "index.append_only.enabled": /^false$/, "index.mode": /^(?!time_series)/ };

export function sourceStored(draft: Draft): Verdict {
  const work = draft.method.indexesAnew ? "a reindex" : "catching up";
  return refuse(
    anySource(draft, (source) => !source.keepsSource && `does not keep its whole _source, so ${work} would lose data`),
  );
}
