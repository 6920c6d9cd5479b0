import { fieldsIn } from "../../../../definition/filter-fields.ts";
import { isRedefined, showsWholeShards, type MovedAlias } from "../../../../definition/moved-aliases.ts";
import { fieldChanges, vanishedFields } from "../../../../definition/remapping/field-changes.ts";
import { remappingNotices } from "../../../../definition/remapping/notices.ts";
import { patchProblem } from "../../../../definition/reshape.ts";
import { reshapeOf } from "../../../../definition/target/mapping.ts";
import { trialIndexSettings } from "../../../../definition/target/trial-settings.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { RequestOf } from "../../../../engine-sidecar/contract/operations.ts";
import { allowedNodes, roomOn } from "../../../index/placement.ts";
import { sum } from "../../../sum.ts";
import { refuseForAliases, selectiveAliasesOf } from "../../checks/alias-checks.ts";
import { diskRoom } from "../../checks/capacity-checks.ts";
import { engineCheck, sizeCheck, type Checks, type Report } from "../../checks/check.ts";
import type { Draft, SizedDraft } from "../../checks/draft.ts";
import { mappingsOf } from "../../checks/mappings.ts";
import { refuse, type Problem } from "../../checks/problem.ts";
import { seedMarkerName, trialName } from "../../job/names.ts";
import { keptAliasesOf } from "../../steps/compare-aliases.ts";
import { asksForOtherTerms } from "./proof.ts";

const UNTRIED = "No document was tried under the new mapping, as the engine's user may not create an index";

function judgePatch(draft: Draft): Report {
  const patch = draft.spec.target?.mappings;
  if (!patch) return {};
  const [before, after] = mappingsOf(draft);
  const problem = patchProblem(patch, before);
  if (problem) return { problem: refuse(`target.mappings ${problem}`) };
  return { notices: remappingNotices(before, after, draft.allocation.engine) };
}

function roomBetweenTheNodes({ spec, newest, allocation, stats }: SizedDraft): Problem | undefined {
  const room = sum(allowedNodes(newest.settings, allocation).map((node) => Math.max(0, roomOn(node))));
  return diskRoom(spec, [{ where: "the allowed nodes", room, bytes: sum(stats.map(({ bytes }) => bytes)) }]);
}

const filteredAliasesOf = (draft: Draft): MovedAlias[] =>
  selectiveAliasesOf(draft).filter((alias) => !showsWholeShards(alias));

/** Both checks that need the trial index ask this, so it is made once. */
function trialOf(draft: SizedDraft): RequestOf<"tryMapping"> {
  const { request, sources, target } = draft;
  return {
    sources: sources.map(refOf),
    target: trialName(request, target),
    marker: seedMarkerName(request, target),
    settings: trialIndexSettings(draft),
    reshape: reshapeOf(draft) ?? {},
    keptAliases: filteredAliasesOf(draft).length > 0 ? keptAliasesOf(draft) : undefined,
  };
}

/** Tries a sample of the documents under the new mapping, in a hidden index that the sidecar creates and deletes. */
const documentsFit = engineCheck("tryMapping", {
  dependsOn: "SomeDocuments",
  question: (draft) => (draft.spec.target?.mappings ? trialOf(draft) : undefined),
  judge(_, { refusal, tried, fieldsBefore, fieldsAfter }) {
    const plan = { mapping: { fieldsBefore, fieldsAfter, triedDocuments: tried } };
    if (refusal) return { plan, problem: refuse(`Under target.mappings, ${refusal}`) };
    return { plan, notices: tried === undefined ? [UNTRIED] : [] };
  },
});

/** Such a filter would miss tomorrow's documents, even if it finds none of today's. */
function filterOnVanishedField(draft: Draft): string | undefined {
  const vanished = new Set(vanishedFields(fieldChanges(...mappingsOf(draft))));
  for (const { name, after } of filteredAliasesOf(draft)) {
    const field = fieldsIn(after.filter).find((named) => vanished.has(named));
    if (field !== undefined) return `the alias ${name} filters on ${field}, which target.mappings removes`;
  }
  return undefined;
}

/** Compares what each filtered alias finds of that sample, if the request gives it a reason to find something else. */
const aliasFilters = engineCheck("tryMapping", {
  dependsOn: "SomeDocuments",
  question(draft) {
    const aliases = filteredAliasesOf(draft);
    const isIndexedOtherwise = draft.spec.target?.mappings !== undefined || asksForOtherTerms(draft);
    return aliases.some((alias) => isIndexedOtherwise || isRedefined(alias)) ? trialOf(draft) : undefined;
  },
  judge(draft, { aliasDifference }) {
    const difference = aliasDifference ?? filterOnVanishedField(draft);
    return { problem: difference === undefined ? undefined : refuseForAliases(difference) };
  },
});

export const REINDEX_CHECKS: Checks = {
  TargetMappings: { needs: "Sources", run: judgePatch },
  DiskRoom: sizeCheck(roomBetweenTheNodes),
  DocumentsFit: documentsFit,
  AliasFilters: aliasFilters,
};
