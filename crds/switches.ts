import { z } from "zod";
import type { Kind, Metadata } from "./resource.ts";

// `online:` with its only child commented out is `null`, which Kubernetes would drop, so that it meant the opposite of
// `online: {}`. Every optional mapping of known fields is such a switch, unless it is listed as a mere group.

type Schema = z.core.JSONSchema.JSONSchema;

/** By kind: the sections that only group fields, so that an empty one means what its absence does. */
const GROUPS: Partial<Record<string, string[]>> = {
  SearchCluster: ["heap", "throttle"],
  ShrinkRequest: ["node", "target", "throttle"],
  IndexPolicy: ["fields"],
};

/** In a path, it stands for every key of a map. */
const ANY_KEY = "*";

export const BARE_KEY = "has nothing after it. Give it its fields, or {} for their defaults, or take it out";

const isMapping = (value: unknown): value is Record<string, unknown> => typeof value === "object" && value !== null;

/** The schemas of an object's fields, or of a map's values. */
export function childrenOf({ properties, additionalProperties }: Schema): [string, Schema][] {
  const children = Object.entries(properties ?? { [ANY_KEY]: additionalProperties });
  return children.filter((child): child is [string, Schema] => isMapping(child[1]));
}

function sectionsOf(schema: Schema, path: string[]): string[][] {
  return childrenOf(schema).flatMap(([key, child]) => {
    const below = sectionsOf(child, [...path, key]);
    const isSection = child.properties !== undefined && !schema.required?.includes(key);
    return isSection ? [[...path, key], ...below] : below;
  });
}

const knownSwitches = new Map<string, string[][]>();

/** The path of each switch, from the spec down. */
export function switchesOf({ kind, spec }: Pick<Kind, "kind" | "spec">): string[][] {
  const switches =
    knownSwitches.get(kind) ??
    sectionsOf(z.toJSONSchema(spec, { io: "input" }), []).filter((path) => !GROUPS[kind]?.includes(path.join(".")));
  knownSwitches.set(kind, switches);
  return switches;
}

function nullsAt(value: unknown, [key, ...rest]: string[]): string[][] {
  if (key === undefined) return value === null ? [[]] : [];
  if (!isMapping(value)) return [];
  const keys = key === ANY_KEY ? Object.keys(value) : [key];
  return keys.flatMap((name) => nullsAt(value[name], rest).map((path) => [name, ...path]));
}

/** The switches that have nothing after them in a spec as it was written. */
export function bareSwitches(kind: Pick<Kind, "kind" | "spec">, written: unknown): string[][] {
  return switchesOf(kind).flatMap((path) => nullsAt(written, path));
}

const valueAt = (value: unknown, path: string[]): unknown =>
  path.reduce((inner, key) => (isMapping(inner) ? inner[key] : undefined), value);

function lastAppliedSpec({ annotations }: Pick<Metadata, "annotations">): unknown {
  try {
    return valueAt(JSON.parse(annotations?.["kubectl.kubernetes.io/last-applied-configuration"] ?? "{}"), ["spec"]);
  } catch {
    return undefined;
  }
}

/**
 * A sentence on a bare switch that the API server never saw. A client-side `kubectl apply` takes nulls out before it
 * sends a resource, and they show only in the annotation in which it keeps the file.
 */
export function droppedSwitch(
  kind: Pick<Kind, "kind" | "spec">,
  { metadata, spec }: { metadata: Pick<Metadata, "annotations">; spec: unknown },
): string | undefined {
  const dropped = bareSwitches(kind, lastAppliedSpec(metadata)).find((path) => valueAt(spec, path) === undefined);
  return dropped && `In the file that was applied, spec.${dropped.join(".")} ${BARE_KEY}`;
}
