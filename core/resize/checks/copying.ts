import { leavesOf } from "../../../definition/mapping-tree.ts";
import { anySource, refuse, type Draft, type Verdict } from "./draft.ts";

// What copying a document by its `_source` needs: in a reindex, and in the rounds of an online request.

export const BARRED_FROM_COPYING = { "index.append_only.enabled": /^false$/, "index.mode": /^(?!time_series)/ };

/** The engine fills such a field by asking a model, again at each copy. That costs money, and need not give the same. */
const INFERRED_TYPES: unknown[] = ["semantic_text", "semantic"];

export function sourceStored(draft: Draft): Verdict {
  const work = draft.method.indexesAnew ? "a reindex" : "catching up";
  const inferredField = ({ uuid }: Draft["newest"]): string | undefined => {
    const mapping = draft.definitions.find((definition) => definition.uuid === uuid)?.mapping ?? {};
    return leavesOf(mapping).find(({ field }) => INFERRED_TYPES.includes(field.type))?.name;
  };
  return refuse(
    anySource(draft, (source) => {
      if (!source.keepsSource) return `does not keep its whole _source, so ${work} would lose data`;
      const field = inferredField(source);
      return (
        field &&
        `has the field ${JSON.stringify(field)}, whose embeddings ${work} would infer again. Use Shrink, Split or Clone without online`
      );
    }),
  );
}
