import { canonicalJson } from "../../../../definition/exact-json.ts";
import { dynamicTemplatesOf, editMapping, objectAt } from "../../../../definition/mapping-outline.ts";
import type { Json } from "../../../../definition/mapping-tree.ts";
import type { RequestOf } from "../../../contract/operations.ts";
import { analysisWithBounds } from "../settings.ts";
import { layerOf, overlay, type Layer } from "./layers.ts";

export type Limits = Pick<RequestOf<"limitTemplate">, "settings" | "analysis">;

/** The edit as it goes into a body. Of its components' dynamic templates, the body repeats only those that change. */
function mappingsOver(body: Json, composed: Json, { analysis }: Limits): Json {
  const edit = analysis ? editMapping(composed, analysis.mapping) : {};
  if (!edit.dynamic_templates) return overlay(body, edit);
  const own = new Map(dynamicTemplatesOf(body));
  const before = new Map(dynamicTemplatesOf(composed));
  const dynamic_templates = dynamicTemplatesOf(edit)
    .filter(([name, template]) => own.has(name) || canonicalJson(template) !== canonicalJson(before.get(name)))
    .map(([name, template]) => ({ [name]: template }));
  return overlay(body, { ...edit, dynamic_templates });
}

/** A composable template with limits in its own body, since that wins over every component. */
export function limitedComposable(original: Json, composed: Layer, limits: Limits): Json {
  const body = layerOf(original.template);
  const patch = { ...limits.settings, ...limits.analysis?.settings };
  const settings = Object.entries({ ...body.settings, ...patch }).filter(([key]) => patch[key] !== null);
  const mappings = mappingsOver(body.mappings, composed.mappings, limits);
  const template = { ...objectAt(original, "template") };
  if (Object.keys(patch).length > 0) template.settings = Object.fromEntries(settings);
  if (Object.keys(mappings).length > 0) template.mappings = mappings;
  return Object.keys(template).length > 0 ? { ...original, template } : original;
}

/** What goes over legacy templates. The engine checks each alone, so it repeats the analysis that its fields name. */
export function legacyOverlay(composed: Layer, { settings, analysis }: Limits): Layer {
  if (!analysis) return { settings, mappings: {}, aliases: {} };
  return {
    settings: { ...analysisWithBounds({ ...composed.settings, ...analysis.settings }), ...settings },
    mappings: editMapping(composed.mappings, analysis.mapping),
    aliases: {},
  };
}
