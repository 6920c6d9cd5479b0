import type { MappingSummary } from "../../engine-sidecar/contract/policy.ts";
import { NEAR, type FieldFinding } from "./findings.ts";
import type { Inspection } from "./inspection.ts";

/** An object with this many keys of its own has keys that come from data. */
const LEAST_KEYS = 20;

export type MappedObject = MappingSummary["largestObjects"][number];

const isExploding = ({ keys = 0, hasNested }: MappedObject): boolean => keys >= LEAST_KEYS && !hasNested;

export const explodingObjects = ({ largestObjects }: FieldFinding): MappedObject[] =>
  largestObjects.filter(isExploding);

/** The fewest exploding objects that take the index well below its limit if each becomes one field. None if all don't. */
export function objectsToFlatten({ fields, limit, largestObjects }: FieldFinding): MappedObject[] {
  const chosen: MappedObject[] = [];
  let fieldsLeft = fields;
  for (const object of largestObjects.filter(isExploding)) {
    chosen.push(object);
    fieldsLeft -= object.fields;
    if (fieldsLeft < limit * NEAR) return chosen;
  }
  return [];
}

/** The mapping in which each of these objects is one field. */
export function flatMapping(objects: MappedObject[], { snapshot }: Inspection): Record<string, unknown> {
  const type = snapshot.engine === "OpenSearch" ? "flat_object" : "flattened";
  return { properties: Object.fromEntries(objects.map(({ path }) => [path, { type }])) };
}

/** The update of a mapping after which these objects keep their fields, and get no new ones. */
export function frozenMapping(objects: MappedObject[]): Record<string, unknown> {
  return { properties: Object.fromEntries(objects.map(({ path }) => [path, { type: "object", dynamic: false }])) };
}
