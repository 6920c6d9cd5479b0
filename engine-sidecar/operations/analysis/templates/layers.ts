import type { SettingsPatch } from "../../../contract/indices.ts";
import type { TemplateKind } from "../../../contract/templates.ts";
import { isObject } from "../../../../definition/exact-json.ts";
import { dynamicTemplatesOf, objectAt } from "../../../../definition/mapping-outline.ts";
import type { Json } from "../../../../definition/mapping-tree.ts";
import { flatten } from "../settings.ts";

/** What one template or component, or several together, give a new index. */
export interface Layer {
  settings: SettingsPatch;
  mappings: Json;
  aliases: Json;
}

export function layerOf(body: unknown): Layer {
  return {
    settings: flatten(objectAt(body, "settings")),
    mappings: objectAt(body, "mappings"),
    aliases: objectAt(body, "aliases"),
  };
}

/** Lays `upper` over `lower`, key by key, down to the values that `replaces` names. */
export function overlay(lower: Json, upper: Json, replaces?: (value: Json) => boolean): Json {
  const merged = Object.entries(upper).map(([key, value]): [string, unknown] => {
    const under = Object.hasOwn(lower, key) ? lower[key] : undefined;
    return [key, isObject(under) && isObject(value) && !replaces?.(value) ? overlay(under, value, replaces) : value];
  });
  return { ...lower, ...Object.fromEntries(merged) };
}

const isLeafField = ({ type }: Json): boolean => typeof type === "string" && type !== "object" && type !== "nested";

/** Legacy templates merge even a field's parameters, and try the upper one's dynamic templates first. Components don't. */
function mergeMappings(kind: TemplateKind, lower: Json, upper: Json): Json {
  const merged = overlay(lower, upper, kind === "Composable" ? isLeafField : undefined);
  const below = new Map(dynamicTemplatesOf(lower));
  const above = new Map(dynamicTemplatesOf(upper));
  if (below.size === 0 || upper.dynamic_templates === undefined) return merged;
  const names = new Set(
    kind === "Composable" ? [...below.keys(), ...above.keys()] : [...above.keys(), ...below.keys()],
  );
  const templateOf = (name: string): Json | undefined =>
    kind === "Composable"
      ? (above.get(name) ?? below.get(name))
      : overlay(below.get(name) ?? {}, above.get(name) ?? {});
  return { ...merged, dynamic_templates: [...names].map((name) => ({ [name]: templateOf(name) })) };
}

/** Merges layers, lowest first, as the engine does. */
export function compose(kind: TemplateKind, layers: Layer[]): Layer {
  return layers.reduce(
    (lower, upper) => ({
      settings: { ...lower.settings, ...upper.settings },
      mappings: mergeMappings(kind, lower.mappings, upper.mappings),
      aliases: { ...lower.aliases, ...upper.aliases },
    }),
    layerOf({}),
  );
}
