import { z } from "zod";
import { analysisOutline, analysisPatch, mappingEdit } from "./analysis-rewrite.ts";
import { nothing, settingsPatch } from "./indices.ts";
import { namePattern } from "./names.ts";
import { changes, edition, reads } from "./operation.ts";
import { LEDGER_PREFIX } from "./policy.ts";

/** Starts the name of the empty template that stands for a moment while a target is created. Policies pass it over. */
export const BLANK_TEMPLATE = "shardwright-v1.blank-";

/** The start of the names of the templates that guard an index's name while a request clones its target to that name. */
export const GUARD_TEMPLATE = "shardwright-v1.guard-";

const OWN_NAME = /^shardwright-v1\.([^.]+)\.(.+)\.[0-9a-f]{8}$/;

/** The name of a template that a policy adds. A legacy template has no other place to say whose it is. */
export function ownTemplateName(owner: string, digest: string): string {
  return `shardwright-v1.${owner.replace("/", ".")}.${digest.slice(0, 8)}`;
}

/** The policy, as `namespace/name`, that added the template of this name. */
export function ownerOfTemplate(name: string): string | undefined {
  return OWN_NAME.exec(name)?.slice(1).join("/");
}

export const LIMIT_KEY = /^index\.(mapping\.[\w.]+|routing\.allocation\.total_shards_per_node)$/;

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
  /** Its own values for the settings that a policy may give. */
  limits: z.record(z.string(), z.string()).optional(),
  /** Of a composable one. `chains` names the analyzers whose filter list stands in its own body. */
  body: z.object({ isDataStream: z.boolean(), hasComponents: z.boolean(), chains: z.array(z.string()) }).optional(),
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
    z
      .string()
      .refine((key) => LIMIT_KEY.test(key) || key === "index.number_of_shards" || key.startsWith(LEDGER_PREFIX)),
    z.string(),
  ),
  analysis: analysis.optional(),
  edition,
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
  /** Adds a template of ours: an overlay on legacy ones or, for the first release, a limited copy of a composable one. */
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
