import type { IndexPolicySpec } from "../../../../crds/index-policy.ts";
import type { Template } from "../../../../engine-sidecar/contract/templates.ts";
import { ownerOf } from "../../ledger/entries.ts";
import { managedSettings } from "../../managed-settings.ts";
import type { RuleInput } from "../rule.ts";
import type { Selection } from "./owned-names.ts";
import { planTemplates, type TemplatePlan } from "./plan.ts";

const selectionOf = ({ indices, exclude = [] }: IndexPolicySpec): Selection => ({ indices, exclude });

/** What one policy needs changed in the cluster's templates. Without `templates`, that is to take its part out. */
export function templatePlanOf({ policy, spec, policies, snapshot }: RuleInput, templates: Template[]): TemplatePlan {
  const rivals = policies
    .filter((other) => other !== policy && !other.metadata.deletionTimestamp && other.spec.priority >= spec.priority)
    .map((other) => selectionOf(other.spec));
  const shards = spec.shards?.newIndexShards;
  const limits = spec.templates
    ? {
        settings: { ...managedSettings(spec, snapshot), ...(shards && { "index.number_of_shards": String(shards) }) },
        tokens: spec.tokens,
      }
    : { settings: {} };
  return planTemplates(
    templates,
    { owner: ownerOf(policy), scope: { ...selectionOf(spec), rivals }, ...limits },
    snapshot,
  );
}
