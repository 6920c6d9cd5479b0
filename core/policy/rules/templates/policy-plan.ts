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
  const wanted = { owner: ownerOf(policy), scope: { ...selectionOf(spec), rivals } };
  if (!spec.templates) return planTemplates(templates, { ...wanted, settings: {} }, snapshot);
  const settings = managedSettings(spec, snapshot);
  if (spec.shards?.newIndexShards) settings["index.number_of_shards"] = String(spec.shards.newIndexShards);
  return planTemplates(templates, { ...wanted, settings, tokens: spec.tokens }, snapshot);
}
