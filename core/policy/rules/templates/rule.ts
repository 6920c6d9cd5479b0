import type { Violation } from "../../../../crds/index-policy.ts";
import { OperationError } from "../../../../engine-sidecar/contract/errors.ts";
import type { Template } from "../../../../engine-sidecar/contract/templates.ts";
import { listed } from "../../../wording.ts";
import type { PolicyAction } from "../../actions.ts";
import { ownerOf } from "../../ledger/entries.ts";
import { isLeaving } from "../../ledger/undo.ts";
import type { Rule } from "../rule.ts";
import type { TemplateAction } from "./plan.ts";
import { templatePlanOf } from "./policy-plan.ts";
import { inheritedLimits } from "./inherited-limits.ts";

const RULE = "templates";

function wordingOf(action: TemplateAction): { says: string; lack: string } {
  switch (action.operation) {
    case "limitTemplate": {
      const template = `template ${action.request.base.name}`;
      return { says: `Put the limits into ${template}`, lack: `The ${template} lacks the policy's limits` };
    }
    case "putOwnTemplate": {
      const { name, patterns, bases } = action.request;
      const over = bases.length > 0 ? `, over ${listed(bases.map((base) => base.name))}` : "";
      const lack = `The template that limits new indices of ${listed(patterns)}${over} is missing or out of date`;
      return { says: `Write template ${name}${over}`, lack };
    }
    case "restoreTemplate": {
      const template = `template ${action.request.base.name}`;
      return { says: `Take the limits out of ${template}`, lack: `The ${template} has limits that it should not` };
    }
    case "deleteOwnTemplate":
      return {
        says: `Delete template ${action.request.name}`,
        lack: `The template ${action.request.name} is left over`,
      };
  }
}

const hasPartIn = (templates: Template[], owner: string): boolean =>
  templates.some(({ ours }) => ours?.owner === owner);

export const templatesRule: Rule<Template[] | undefined> = {
  name: RULE,

  /** The cache holds the policies that are known to have no part in any template, and so need no further look. */
  async observe({ policy, spec, policies, snapshot }, { observer, cache }) {
    const { uid } = policy.metadata;
    for (const known of cache.keys()) if (!policies.some(({ metadata }) => metadata.uid === known)) cache.delete(known);
    if (spec.templates) cache.delete(uid);
    if (cache.has(uid)) return undefined;
    const templates = await observer.templatesAt(snapshot);
    if (templates instanceof OperationError) {
      // A policy that does not ask for templates must work without the privilege to read them.
      if (policy.spec.templates || templates.code !== "Forbidden") throw templates;
    }
    const readable = templates instanceof OperationError ? [] : templates;
    if (!spec.templates && !hasPartIn(readable, ownerOf(policy))) cache.set(uid, true);
    return readable;
  },

  decide(input, templates) {
    if (!templates) return {};
    const { actions, unreached } = templatePlanOf(input, templates);
    const cleanUp = isLeaving(input);
    const violations: Violation[] = actions.map((action) => ({ rule: RULE, message: wordingOf(action).lack }));
    for (const cause of unreached)
      violations.push({ rule: RULE, warning: true, message: `Some indices are created without a limit. ${cause}` });
    return {
      violations,
      unrecorded: inheritedLimits(input, templates),
      actions: actions.map((action): PolicyAction => ({
        ...action,
        rule: RULE,
        says: wordingOf(action).says,
        cleanUp,
      })),
      needsFinalizer: hasPartIn(templates, ownerOf(input.policy)) || (input.enforcing && actions.length > 0),
    };
  },
};
