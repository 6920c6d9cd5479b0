import type { IndexPolicy } from "../../../../crds/index-policy.ts";
import type { ShrinkRequest } from "../../../../crds/shrink-request.ts";
import { combinedSettings, mergeMappings } from "../../../../definition/index-merging.ts";
import { outlineMapping } from "../../../../definition/mapping-outline.ts";
import { reshapedMapping } from "../../../../definition/reshape.ts";
import type { Survey } from "../../../resize/checks/survey.ts";
import { partsOf } from "../../../resize/parts.ts";
import { requestedSettings } from "../../../../definition/target/requested-settings.ts";
import { formatEntry, keyOfEntry, ownerOf } from "../../ledger/entries.ts";
import { divideIndices } from "../../ownership.ts";
import { compileLimits } from "./compile.ts";
import { hasLimits } from "./limit-chain.ts";

/** What a reindex's target needs to have the token limits of the policy that owns all its sources. It needs no outage for them. */
export function tokenLimitsFor(
  { spec }: ShrinkRequest,
  { sources, definitions, allocation }: Survey,
  policies: IndexPolicy[],
): Survey["tokenLimits"] {
  // The target of a revert exists, and keeps the analysis that it has.
  if (!partsOf(spec).method.reindexes || spec.reverts !== undefined || sources.length === 0) return undefined;
  const indices = sources.map((source) => ({ ...source, system: false, dataStream: source.dataStream?.name }));
  const shares = divideIndices(policies, indices);
  const policy = policies.find((candidate) => shares.get(candidate)?.owned.length === sources.length);
  if (!policy || !hasLimits(policy.spec.tokens)) return undefined;
  if (policy.spec.mode !== "Enforce" || policy.spec.suspend) return undefined;

  const analysis = Object.entries({ ...combinedSettings(sources), ...requestedSettings(spec) }).flatMap(
    ([key, value]) => (key.startsWith("index.analysis.") && value !== null ? [[key, value] as const] : []),
  );
  const merged = mergeMappings(definitions.map(({ mapping }) => mapping)).mapping;
  const outline = {
    settings: Object.fromEntries(analysis),
    mapping: outlineMapping(reshapedMapping(merged, { patch: spec.target?.mappings })),
  };
  const { settings, mapping: edit } = compileLimits(outline, policy.spec.tokens, allocation, {
    leavesNoTrace: policy.spec.cleanup === "Restore",
  });
  const entry = { [keyOfEntry("analysis")]: formatEntry({ policy: ownerOf(policy) }) };
  return Object.keys(settings).length > 0
    ? { policy: policy.metadata.name, settings: { ...settings, ...entry }, edit }
    : undefined;
}
