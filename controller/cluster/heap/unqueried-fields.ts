import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import { MOST_USAGE_INDICES, type FieldUsage } from "../../../engine-sidecar/contract/heap.ts";
import type { Engine } from "../../../engine-sidecar/contract/operations.ts";

/** A query on one of these touches no Lucene field of its name, so the engine's count says nothing of it. */
const UNCOUNTED_TYPES = ["alias", "constant_keyword", "join"];

export interface UnqueriedFields {
  index: string;
  /** Sorted. */
  fields: string[];
  /** How many fields the engine counts queries for. */
  of: number;
  /** Epoch milliseconds. Queries before this may have gone uncounted. */
  since: number;
}

/** The mapped fields that no search has touched. */
export function unqueriedFields({ index, mapped, touched, since }: FieldUsage): UnqueriedFields {
  const names = new Set(mapped.map(({ name }) => name));
  // A hidden sub-field, such as `title._index_prefix`, speaks for the field that has it. A multi-field is its own.
  const ownerOf = (name: string): string =>
    names.has(name) || !name.includes(".") ? name : ownerOf(name.slice(0, name.lastIndexOf(".")));
  const queried = new Set(touched.map(ownerOf));
  const counted = mapped.filter(({ type }) => !UNCOUNTED_TYPES.includes(type)).map(({ name }) => name);
  return { index, fields: counted.filter((name) => !queried.has(name)).toSorted(), of: counted.length, since };
}

/** `undefined` where the engine does not report field usage. An index whose usage is unknown is left out. */
export async function findUnqueriedFields(engine: Engine, indices: string[]): Promise<UnqueriedFields[] | undefined> {
  const found: UnqueriedFields[] = [];
  try {
    for (let next = 0; next < indices.length; next += MOST_USAGE_INDICES) {
      const usage = await engine.call("readFieldUsage", { names: indices.slice(next, next + MOST_USAGE_INDICES) });
      found.push(...usage.map(unqueriedFields));
    }
  } catch (error) {
    if (error instanceof OperationError && error.code === "Unsupported") return undefined;
    throw error;
  }
  return found;
}
