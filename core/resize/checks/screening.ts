import type { ReplyOf } from "../../../engine-sidecar/contract/operations.ts";

// Screening looks for documents that can't share the target. The checks screen all of them before any change, and under
// the write block a step screens those that have come since.

export function clashingIdProblem({ clash }: ReplyOf<"screenDocuments">): string | undefined {
  if (!clash) return undefined;
  const where = clash.indices.length === 1 ? "under different routings in" : "in";
  return `Two documents have the id ${JSON.stringify(clash.id)}, ${where} ${clash.indices.join(" and ")}, and the target could not tell them apart. Give one of them another id`;
}

export function unmappedValueProblem({ unmapped }: ReplyOf<"screenDocuments">): string | undefined {
  if (!unmapped) return undefined;
  return `Document ${JSON.stringify(unmapped.id)} of ${unmapped.index} has a value for ${unmapped.field}, which only other sources map. The target would index it, and searches would find more`;
}
