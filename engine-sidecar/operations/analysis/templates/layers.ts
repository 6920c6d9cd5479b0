import { isObject } from "../../../../definition/exact-json.ts";
import { dynamicTemplatesOf, objectAt } from "../../../../definition/mapping-outline.ts";
import type { Json } from "../../../../definition/mapping-tree.ts";
import type { SettingsPatch } from "../../../contract/indices.ts";
import type { TemplateKind } from "../../../contract/templates.ts";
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

type DynamicTemplates = Map<string, Json>;

/** A component's dynamic template replaces one of the same name in its place, and new ones come last. */
function mergeComposable(below: DynamicTemplates, above: DynamicTemplates): DynamicTemplates {
  return new Map([...below, ...above]);
}

/** The upper template's dynamic templates come first, and two of one name are merged. */
function mergeLegacy(below: DynamicTemplates, above: DynamicTemplates): DynamicTemplates {
  const names = [...above.keys(), ...below.keys()];
  return new Map(names.map((name) => [name, overlay(below.get(name) ?? {}, above.get(name) ?? {})]));
}

/** Legacy templates merge even a field's parameters. A component replaces the whole field. */
function mergeMappings(kind: TemplateKind, lower: Json, upper: Json): Json {
  const merged = overlay(lower, upper, kind === "Composable" ? isLeafField : undefined);
  const below = new Map(dynamicTemplatesOf(lower));
  const above = new Map(dynamicTemplatesOf(upper));
  if (below.size === 0 || upper.dynamic_templates === undefined) return merged;
  const templates = kind === "Composable" ? mergeComposable(below, above) : mergeLegacy(below, above);
  return { ...merged, dynamic_templates: [...templates].map(([name, template]) => ({ [name]: template })) };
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
