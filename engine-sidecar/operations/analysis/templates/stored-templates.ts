import { z } from "zod";
import { parseExact } from "../../../../definition/exact-json.ts";
import { objectAt, outlineMapping } from "../../../../definition/mapping-outline.ts";
import type { Json } from "../../../../definition/mapping-tree.ts";
import {
  BLANK_TEMPLATE,
  GUARD_TEMPLATE,
  LIMIT_KEY,
  ownerOfTemplate,
  type Template,
  type TemplateKind,
} from "../../../contract/templates.ts";
import { path } from "../../../engine/paths.ts";
import type { Session } from "../../../engine/session.ts";
import { analysisIn, digestOf, flatten } from "../settings.ts";
import { isIntact, recordOf, withoutEdit } from "./edit-record.ts";
import { compose, layerOf, type Layer } from "./layers.ts";

export interface StoredTemplate {
  kind: TemplateKind;
  name: string;
  body: Json;
  /** The body without our edit. */
  original: Json;
  /** What the original gives an index, its components included. */
  composed: Layer;
  digest: string;
}

const json = z.record(z.string(), z.unknown());
const names = z.array(z.string()).default([]);
const composables = z.object({ index_templates: z.array(z.object({ name: z.string(), index_template: json })) });
const components = z.object({ component_templates: z.array(z.object({ name: z.string(), component_template: json })) });

/** The engine reports these, and refuses to be given them. */
const READ_ONLY = /^(created|modified)_date(_millis)?$/;

export function templatePath(kind: TemplateKind, name: string): string {
  return kind === "Legacy" ? path`/_template/${name}` : path`/_index_template/${name}`;
}

function writable(reported: Json): Json {
  const body = Object.fromEntries(Object.entries(reported).filter(([key]) => !READ_ONLY.test(key)));
  const template = objectAt(body, "template");
  return template.settings ? { ...body, template: { ...template, settings: flatten(template.settings) } } : body;
}

/** Every template of the cluster, in three requests. */
export async function readTemplates(session: Session): Promise<StoredTemplate[]> {
  const read = <Reply>(at: string, reply: z.ZodType<Reply>): Promise<Reply> =>
    session.send({ path: at, reply, parse: parseExact });
  const [{ index_templates }, { component_templates }, legacy] = await Promise.all([
    read("/_index_template", composables),
    read("/_component_template", components),
    read("/_template", z.record(z.string(), json)),
  ]);
  const layers = new Map(component_templates.map((part) => [part.name, layerOf(part.component_template.template)]));
  const stored = (kind: TemplateKind, name: string, body: Json, original: Json, composed: Layer): StoredTemplate => ({
    kind,
    name,
    body,
    original,
    composed,
    digest: digestOf([original, composed]),
  });
  return [
    ...index_templates
      .filter(({ name }) => !name.startsWith(BLANK_TEMPLATE) && !name.startsWith(GUARD_TEMPLATE))
      .map(({ name, index_template }) => {
        const body = writable(index_template);
        const original = withoutEdit(body);
        const parts = names.parse(original.composed_of).flatMap((part) => layers.get(part) ?? []);
        return stored(
          "Composable",
          name,
          body,
          original,
          compose("Composable", [...parts, layerOf(original.template)]),
        );
      }),
    ...Object.entries(legacy).map(([name, body]) => stored("Legacy", name, body, body, layerOf(body))),
  ];
}

export function ourPartOf({ kind, name, body }: StoredTemplate): Template["ours"] {
  const record = kind === "Composable" ? recordOf(body) : undefined;
  const owner = ownerOfTemplate(name) ?? record?.policy;
  if (owner === undefined) return undefined;
  if (kind === "Legacy")
    return { owner, plan: z.number().safeParse(body.version).data, settings: layerOf(body).settings };
  const plan = record && isIntact(body, record) ? record.plan : undefined;
  return { owner, plan, settings: layerOf(body.template).settings };
}

function describeBody({ data_stream, composed_of, template }: Json): Template["body"] {
  const keys = Object.keys(layerOf(template).settings);
  return {
    isDataStream: data_stream !== undefined,
    hasComponents: names.parse(composed_of).length > 0,
    chains: keys.flatMap((key) => /^index\.analysis\.analyzer\.([^.]+)\.filter$/.exec(key)?.[1] ?? []),
  };
}

export function describeTemplate(stored: StoredTemplate): Template {
  const { kind, name, digest, original, composed } = stored;
  return {
    kind,
    name,
    digest,
    patterns: names.parse(original.index_patterns),
    priority: Number(original.priority ?? original.order ?? 0),
    managed: objectAt(original, "_meta").managed === true,
    aliases: Object.keys(composed.aliases),
    hasMappings: Object.keys(composed.mappings).length > 0,
    analysis: { settings: analysisIn(composed.settings), mapping: outlineMapping(composed.mappings) },
    limits: Object.fromEntries(
      Object.entries(composed.settings).flatMap(([key, value]) =>
        LIMIT_KEY.test(key) && value !== null ? [[key, String(value)]] : [],
      ),
    ),
    body: kind === "Composable" ? describeBody(original) : undefined,
    ours: ourPartOf(stored),
  };
}
