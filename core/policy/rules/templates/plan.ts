import { createHash } from "node:crypto";
import type { AnalyzerGrade } from "../../../../crds/index-policy/tokens.ts";
import type { EngineInfo } from "../../../../engine-sidecar/contract/cluster.ts";
import { SAFEGUARDS_EDITION } from "../../../../engine-sidecar/contract/operation.ts";
import type { Action, RequestOf } from "../../../../engine-sidecar/contract/operations.ts";
import { ownerOfTemplate, ownTemplateName, type Template } from "../../../../engine-sidecar/contract/templates.ts";
import { compileLimits } from "../tokens/compile.ts";
import { hasLimits } from "../tokens/limit-chain.ts";
import { limitsForTemplate, type WantedLimits } from "./template-limits.ts";
import type { PolicyScope } from "./owned-names.ts";
import { placeLimits, type Placement } from "./placement.ts";

export type TemplateAction = Action<"limitTemplate" | "restoreTemplate" | "putOwnTemplate" | "deleteOwnTemplate">;

export interface Wanted extends WantedLimits {
  scope: PolicyScope;
}

export interface TemplatePlan {
  actions: TemplateAction[];
  grades: AnalyzerGrade[];
  /** Sentences on the future indices that are created without some limit. */
  unreached: string[];
}

const hashOf = (value: unknown): string => createHash("sha256").update(JSON.stringify(value)).digest("hex");
const baseOf = ({ kind, name, digest }: Template): RequestOf<"limitTemplate">["base"] => ({ kind, name, digest });
const keyOf = ({ kind, name }: Pick<Template, "kind" | "name">): string => `${kind} ${name}`;

interface Planned extends Pick<Template, "kind" | "name">, Pick<TemplatePlan, "grades" | "unreached"> {
  /** Absent: there is nothing to put there. */
  action?: Action<"limitTemplate" | "putOwnTemplate">;
}

function planPlacement(placement: Placement, wanted: Wanted, engine: EngineInfo): Planned {
  const { owner, tokens } = wanted;
  const { grades, unlimited, ...limits } = limitsForTemplate(placement, wanted, engine);
  const isEmpty = Object.keys(limits.settings).length === 0 && !limits.analysis;
  const planned = <Request>(request: Request): Request & { plan: number; edition: typeof SAFEGUARDS_EDITION } => ({
    ...request,
    plan: parseInt(hashOf(request).slice(0, 7), 16),
    edition: SAFEGUARDS_EDITION,
  });
  if ("edit" in placement) {
    const base = baseOf(placement.edit);
    const advice =
      "since a request or a component may define it otherwise. Define it as a custom analyzer, with its filter list, in the template's own body";
    return {
      ...base,
      grades,
      unreached: unlimited.map(
        (name) => `The analyzer ${name} gets no token limit in the template ${base.name}, ${advice}`,
      ),
      action: isEmpty ? undefined : { operation: "limitTemplate", request: planned({ base, owner, ...limits }) },
    };
  }
  const kind = "Legacy" as const;
  const name = ownTemplateName(owner, hashOf(placement.bases.map(keyOf)));
  const request = planned({ ...placement, kind, name, bases: placement.bases.map(baseOf), owner, ...limits });
  return {
    kind,
    name,
    grades,
    unreached: hasLimits(tokens)
      ? ["Token limits reach new indices only through a composable template of their own"]
      : [],
    action: isEmpty ? undefined : { operation: "putOwnTemplate", request },
  };
}

function isInPlace({ request }: Action<"limitTemplate" | "putOwnTemplate">, stored: Template | undefined): boolean {
  const ours = stored?.ours;
  if (!stored || ours?.plan !== request.plan) return false;
  const sameReach =
    !("patterns" in request) ||
    (stored.priority === request.priority && String(stored.patterns) === String(request.patterns));
  return sameReach && Object.entries(request.settings).every(([key, value]) => ours.settings[key] === value);
}

function removalAction(template: Template, owner: string, engine: EngineInfo): TemplateAction {
  const { kind, name } = template;
  if (ownerOfTemplate(name) !== undefined) return { operation: "deleteOwnTemplate", request: { kind, name } };
  const { settings, mapping } = compileLimits(template.analysis, {}, engine);
  const request = { base: baseOf(template), owner, analysis: { settings, mapping } };
  return { operation: "restoreTemplate", request };
}

/** Takes a policy's part out of every template. */
function planRemoval(templates: Template[], owner: string, engine: EngineInfo): TemplateAction[] {
  return templates
    .filter(({ ours }) => ours?.owner === owner)
    .map((template) => removalAction(template, owner, engine));
}

/** The changes after which the policy's future indices are created with its limits. None, once they are. */
export function planTemplates(templates: Template[], wanted: Wanted, engine: EngineInfo): TemplatePlan {
  const wantsAny = Object.keys(wanted.settings).length > 0 || hasLimits(wanted.tokens);
  const { placements, unreached } = wantsAny
    ? placeLimits(templates, wanted.scope, engine)
    : { placements: [], unreached: [] };
  const planned = placements.map((placement) => planPlacement(placement, wanted, engine));
  const stored = new Map(templates.map((template) => [keyOf(template), template]));
  const kept = new Set(planned.filter(({ action }) => action).map(keyOf));
  const outdated = templates.filter((template) => !kept.has(keyOf(template)));
  // What is out of date goes first, since the engine refuses templates that overlap at one priority.
  const actions = planRemoval(outdated, wanted.owner, engine);
  for (const { action, ...target } of planned)
    if (action && !isInPlace(action, stored.get(keyOf(target)))) actions.push(action);
  return {
    actions,
    grades: planned.flatMap(({ grades }) => grades),
    unreached: [...new Set([...unreached, ...planned.flatMap((target) => target.unreached)])],
  };
}
