import { isObject } from "../exact-json.ts";
import type { Json } from "../mapping-tree.ts";
import { isWithin } from "../reshape.ts";
import { DEEPEST_FLATTENED, type EngineName } from "./type-effects.ts";

// Which documents the engines refuse once an object is a flat field. A test holds each rule to the real engines.

/** Lucene's limit on a term. A flat field indexes each value together with its key. */
const LONGEST_TERM_BYTES = 32_766;

/** A value, with the names that lead to it from the root of its document. A dotted key is one name. */
interface Member {
  names: string[];
  value: unknown;
}

function* membersOf(value: unknown, names: string[] = []): Generator<Member> {
  if (Array.isArray(value)) {
    for (const item of value) yield* membersOf(item, names);
    return;
  }
  yield { names, value };
  if (isObject(value)) for (const [name, inner] of Object.entries(value)) yield* membersOf(inner, [...names, name]);
}

function faultOf({ names, value }: Member, path: string, engine: EngineName): string | undefined {
  const key = names.join(".");
  if (!isWithin(key, path)) return undefined;
  const outer = names.findIndex((_, at) => isWithin(names.slice(0, at + 1).join("."), path)) + 1;
  if (engine === "OpenSearch" && names.slice(0, outer).join(".") !== path)
    return `a dotted key that reaches into ${path}`;
  if (engine === "Elasticsearch" && isObject(value) && names.length - outer >= DEEPEST_FLATTENED)
    return `objects more than ${DEEPEST_FLATTENED} deep in ${path}`;
  const isTooLong =
    typeof value === "string" &&
    new TextEncoder().encode(`${key}=${value}`).length > LONGEST_TERM_BYTES - path.length - 1;
  return isTooLong ? `a value of about 32 kB or more in ${path}` : undefined;
}

/** What the document has that the engine would refuse if these objects were flat fields, to follow "has". */
export function faultWhenFlat(document: Json, paths: string[], engine: EngineName): string | undefined {
  for (const member of membersOf(document)) {
    const fault = paths.map((path) => faultOf(member, path, engine)).find((found) => found !== undefined);
    if (fault) return fault;
  }
  return undefined;
}
