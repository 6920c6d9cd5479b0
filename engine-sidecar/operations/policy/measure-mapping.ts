import type { MappingSummary } from "../../contract/policy.ts";
import { isObject } from "../../engine/exact-json.ts";

type Json = Record<string, unknown>;
type Measures = Omit<MappingSummary, "digest" | "bytes">;

const OBJECT_TYPES: unknown[] = [undefined, "object", "nested", "passthrough"];

const entriesOf = (fields: unknown): [string, Json][] =>
  Object.entries(isObject(fields) ? fields : {}).filter((entry): entry is [string, Json] => isObject(entry[1]));

export function measureMapping(mapping: Json): Measures {
  const found = { depth: 1, nestedFields: 0, nestedParents: 0, nameLength: 0, dimensions: 0 };
  function count(fields: unknown, depth: number): number {
    let total = 0;
    for (const [name, field] of entriesOf(fields)) {
      found.nameLength = Math.max(found.nameLength, name.length);
      if (OBJECT_TYPES.includes(field.type)) found.depth = Math.max(found.depth, depth + 1);
      if (field.type === "nested") found.nestedFields++;
      if (field.time_series_dimension === true) found.dimensions++;
      total += 1 + count(field.properties, depth + 1) + count(field.fields, depth);
    }
    return total;
  }
  const fields = count(mapping.properties, 1) + entriesOf(mapping.runtime).length + entriesOf(mapping.derived).length;
  return { ...found, fields, largestObjects: [], grows: true, paused: false };
}
