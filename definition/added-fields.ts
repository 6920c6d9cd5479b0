import { isObjectField, membersOf, type Json } from "./mapping-tree.ts";

/** The mapping update that gives `mapping` the fields which only `grown` has. It is `undefined` if there is none. */
export function addedFields(mapping: Json, grown: Json): Json | undefined {
  const known = new Map(membersOf(mapping.properties));
  const added = membersOf(grown.properties).flatMap(([name, field]): [string, Json][] => {
    const old = known.get(name);
    if (!old) return [[name, field]];
    const inner = isObjectField(old) ? addedFields(old, field) : undefined;
    // An object repeats its other attributes, or a nested one would clash.
    return inner ? [[name, { ...old, ...inner }]] : [];
  });
  return added.length > 0 ? { properties: Object.fromEntries(added) } : undefined;
}
