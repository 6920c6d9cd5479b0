import { z } from "zod";
import { analysisOutline, analysisPatch, mappingEdit } from "./analysis-rewrite.ts";
import { nothing, settingsPatch } from "./indices.ts";
import { namePattern } from "./names.ts";
import { changes, reads } from "./operation.ts";

/** Starts the name of the empty template that stands for a moment while a target is created. Policies pass it over. */
export const BLANK_TEMPLATE = "shardwright-v1.blank-";

const OWN_NAME = /^shardwright-v1\.([^.]+)\.(.+)\.[0-9a-f]{8}$/;

/** The name of a template that a policy adds. A legacy template has no other place to say whose it is. */
export function ownTemplateName(owner: string, digest: string): string {
  return `shardwright-v1.${owner.replace("/", ".")}.${digest.slice(0, 8)}`;
}

/** The policy, as `namespace/name`, that added the template of this name. */
export function ownerOfTemplate(name: string): string | undefined {
  return OWN_NAME.exec(name)?.slice(1).join("/");
}

const kind = z.enum(["Composable", "Legacy"]);
export type TemplateKind = z.infer<typeof kind>;

const templateName = z.string().regex(/^[^*,]+$/);
const ownName = templateName.regex(OWN_NAME, "must name a template that a policy added");

/** A template as its owner wrote it, without our part, and with its components laid under it. */
const template = z.object({
  kind,
  name: z.string(),
  digest: z.string(),
  patterns: z.array(z.string()),
  /** A legacy template's `order`. */
  priority: z.number(),
  /** Whether an upgrade of the engine, or Fleet, overwrites it. */
  managed: z.boolean(),
  aliases: z.array(z.string()),
  hasMappings: z.boolean(),
  analysis: analysisOutline,
  /** Our part. `plan` is absent once somebody has changed that. */
  ours: z.object({ owner: z.string(), plan: z.number().optional(), settings: settingsPatch }).optional(),
});
export type Template = z.infer<typeof template>;

const base = z.object({ kind, name: templateName, digest: z.string() });
const analysis = z.object({ settings: analysisPatch, mapping: mappingEdit });

const limits = {
  owner: z.string().regex(/^[^/]+\/[^/]+$/),
  /** Stands for the whole request, and is stored, so that a later look shows whether anything is left to do. */
  plan: z
    .int()
    .min(0)
    .max(2 ** 31 - 1),
  settings: z.record(
    z.string().regex(/^index\.(mapping\.[\w.]+|number_of_shards|routing\.allocation\.total_shards_per_node)$/),
    z.string(),
  ),
  analysis: analysis.optional(),
};

/**
 * Each write is simulated first, and refused unless only our keys differ. If the engine refuses the analysis alone,
 * the rest is written and the operation still fails.
 */
export const TEMPLATE_OPERATIONS = {
  inspectTemplates: reads(z.object({}), z.array(template)),
  /** Lays limits over a user's composable template, with a record of how to take them out. */
  limitTemplate: changes(z.object({ base, ...limits }), nothing),
  /** Takes them out. `analysis` removes what of ours the user has since copied into parts of their own. */
  restoreTemplate: changes(z.object({ base, owner: limits.owner, analysis }), nothing),
  /** Adds a template of ours: a limited copy of a composable base, or an overlay on legacy ones. */
  putOwnTemplate: changes(
    z.object({
      kind,
      name: ownName,
      patterns: z.array(namePattern).min(1),
      priority: z.int().min(0),
      bases: z.array(base),
      ...limits,
    }),
    nothing,
  ),
  deleteOwnTemplate: changes(z.object({ kind, name: ownName }), nothing),
};
