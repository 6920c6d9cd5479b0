import { OperationError, returningFailure } from "../../engine-sidecar/contract/errors.ts";
import { MOST_USAGE_INDICES, type FieldUsage } from "../../engine-sidecar/contract/heap.ts";
import type { Engine } from "../../engine-sidecar/contract/operations.ts";

/** A query on these reads no Lucene field of their name, so the engine can't tell. */
const UNTRACKED_TYPES = ["alias", "constant_keyword", "join"];

export interface UnqueriedFields {
  index: string;
  /** When the engine began to count. */
  since: string;
  mappedFields: number;
  fields: string[];
}

/** `unknown` says why the engine told nothing. */
export type Unqueried = { indices: UnqueriedFields[] } | { unknown: string };

export function unqueriedOf({ index, mapped, touched, since }: FieldUsage): UnqueriedFields {
  const names = new Set(mapped.map(({ name }) => name));
  // A hidden sub-field, such as `title._index_prefix`, speaks for the field that has it. A multi-field is its own.
  const ownerOf = (name: string): string =>
    names.has(name) || !name.includes(".") ? name : ownerOf(name.slice(0, name.lastIndexOf(".")));
  const used = new Set(touched.map(ownerOf));
  const fields = mapped.filter(({ name, type }) => !used.has(name) && !UNTRACKED_TYPES.includes(type));
  return {
    index,
    since: new Date(since).toISOString(),
    mappedFields: mapped.length,
    fields: fields.map(({ name }) => name).sort(),
  };
}

export async function findUnqueried(engine: Engine, indices: string[]): Promise<Unqueried> {
  const found: UnqueriedFields[] = [];
  for (let start = 0; start < indices.length; start += MOST_USAGE_INDICES) {
    const names = indices.slice(start, start + MOST_USAGE_INDICES);
    const usage = await engine.call("readFieldUsage", { names }).catch(returningFailure);
    if (usage instanceof OperationError) return { unknown: usage.message };
    found.push(...usage.map(unqueriedOf).filter(({ fields }) => fields.length > 0));
  }
  return { indices: found };
}
