import { createHash } from "node:crypto";
import type { AnalyzerGrade } from "../../../crds/index-policy/tokens.ts";
import type { AnalysisOutline } from "../../../engine-sidecar/contract/analysis-rewrite.ts";
import type { EngineInfo } from "../../../engine-sidecar/contract/cluster.ts";
import type { Action, RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import { ownerOfTemplate, ownTemplateName, type Template } from "../../../engine-sidecar/contract/templates.ts";
import { compileLimits } from "../tokens/compile.ts";
import { hasLimits, type TokenLimits } from "../tokens/limit-chain.ts";
import type { Claim } from "./claim.ts";
import { placeLimits, type Placement } from "./placement.ts";

export type TemplateAction = Action<"limitTemplate" | "restoreTemplate" | "putOwnTemplate" | "deleteOwnTemplate">;

/** What a policy wants its future indices to be born with. */
export interface Wanted {
  /** The policy, as `namespace/name`. */
  owner: string;
  claim: Claim;
  settings: Record<string, string>;
  tokens?: TokenLimits;
}

export interface TemplatePlan {
  actions: TemplateAction[];
  grades: AnalyzerGrade[];
  unreached: string[];
}

const hashOf = (value: unknown): string => createHash("sha256").update(JSON.stringify(value)).digest("hex");
const baseOf = ({ kind, name, digest }: Template): RequestOf<"limitTemplate">["base"] => ({ kind, name, digest });
const keyOf = ({ kind, name }: Pick<Template, "kind" | "name">): string => `${kind} ${name}`;

/** What several legacy templates give together, lowest first. */
function combined(bases: Template[]): AnalysisOutline {
  const outlines = bases.map(({ analysis }) => analysis);
  return {
    settings: Object.fromEntries(outlines.flatMap(({ settings }) => Object.entries(settings))),
    mapping: {
      usages: outlines.flatMap(({ mapping }) => mapping.usages),
      strings: outlines.findLast(({ mapping }) => mapping.strings)?.mapping.strings,
      refusesStrings: outlines.some(({ mapping }) => mapping.refusesStrings),
    },
  };
}

function planPlacement(
  placement: Placement,
  { owner, settings, tokens }: Wanted,
  engine: EngineInfo,
): Pick<Template, "kind" | "name"> & { action: Action<"limitTemplate" | "putOwnTemplate">; grades: AnalyzerGrade[] } {
  const bases = "edit" in placement ? [placement.edit] : placement.bases;
  const compiled = hasLimits(tokens) ? compileLimits(combined(bases), tokens, engine) : undefined;
  const limits = { owner, settings, analysis: compiled && { settings: compiled.settings, mapping: compiled.mapping } };
  const planned = <Request>(request: Request): Request & { plan: number } => ({
    ...request,
    plan: parseInt(hashOf(request).slice(0, 7), 16),
  });
  const grades = compiled?.grades ?? [];
  if ("edit" in placement) {
    const base = baseOf(placement.edit);
    return { ...base, grades, action: { operation: "limitTemplate", request: planned({ base, ...limits }) } };
  }
  const name = ownTemplateName(owner, hashOf(bases.map(keyOf)));
  const request = planned({ ...placement, name, bases: bases.map(baseOf), ...limits });
  return { kind: placement.kind, name, grades, action: { operation: "putOwnTemplate", request } };
}

function isInPlace({ request }: Action<"limitTemplate" | "putOwnTemplate">, stored: Template | undefined): boolean {
  const ours = stored?.ours;
  if (!stored || ours?.plan !== request.plan) return false;
  const sameReach =
    !("patterns" in request) ||
    (stored.priority === request.priority && String(stored.patterns) === String(request.patterns));
  return sameReach && Object.entries(request.settings).every(([key, value]) => ours.settings[key] === value);
}

function withdrawal(template: Template, owner: string, engine: EngineInfo): TemplateAction {
  const { kind, name } = template;
  if (ownerOfTemplate(name) !== undefined) return { operation: "deleteOwnTemplate", request: { kind, name } };
  const { settings, mapping } = compileLimits(template.analysis, {}, engine);
  const request = { base: baseOf(template), owner, analysis: { settings, mapping } };
  return { operation: "restoreTemplate", request };
}

/** Takes a policy's part out of every template. */
function planWithdrawal(templates: Template[], owner: string, engine: EngineInfo): TemplateAction[] {
  return templates.filter(({ ours }) => ours?.owner === owner).map((template) => withdrawal(template, owner, engine));
}

/** The changes after which the policy's future indices are born with its limits. None, once they are. */
export function planTemplates(templates: Template[], wanted: Wanted, engine: EngineInfo): TemplatePlan {
  const wantsAny = Object.keys(wanted.settings).length > 0 || hasLimits(wanted.tokens);
  const { placements, unreached } = wantsAny
    ? placeLimits(templates, wanted.claim, engine)
    : { placements: [], unreached: [] };
  const planned = placements.map((placement) => planPlacement(placement, wanted, engine));
  const [stored, kept] = [
    new Map(templates.map((template) => [keyOf(template), template])),
    new Set(planned.map(keyOf)),
  ];
  return {
    // What is out of date goes first, since the engine refuses templates that overlap at one priority.
    actions: [
      ...planWithdrawal(
        templates.filter((template) => !kept.has(keyOf(template))),
        wanted.owner,
        engine,
      ),
      ...planned.filter((target) => !isInPlace(target.action, stored.get(keyOf(target)))).map(({ action }) => action),
    ],
    grades: planned.flatMap(({ grades }) => grades),
    unreached,
  };
}
