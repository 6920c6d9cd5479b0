import type { ReplyOf, RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import type { Method } from "../methods/method.ts";

// Documents are screened twice: all of them before any change, and under the write block those that came since.

/** `undefined` for a method that joins no shards. */
export function screeningOf(
  { screening }: Method,
  shards: number,
  sources: RequestOf<"screenDocuments">["sources"],
): RequestOf<"screenDocuments"> | undefined {
  return screening && { sources, ...screening(shards) };
}

/** By the name of the check: why the documents can't share the target. */
export function screeningProblems({ clash, unmapped }: ReplyOf<"screenDocuments">): Record<string, string | undefined> {
  const where = clash?.indices.length === 1 ? "under different routings in" : "in";
  return {
    UniqueIds:
      clash &&
      `Two documents have the id ${JSON.stringify(clash.id)}, ${where} ${clash.indices.join(" and ")}, and the target could not tell them apart. Give one of them another id`,
    ValuesMapped:
      unmapped &&
      `Document ${JSON.stringify(unmapped.id)} of ${unmapped.index} has a value for ${unmapped.field}, which only other sources map. The target would index it, and searches would find more`,
  };
}
