import { mergeMappings } from "../../../../definition/index-merging.ts";
import { patchProblem } from "../../../../definition/reshape.ts";
import { reshapeOf } from "../../../../definition/target/mapping.ts";
import { trialIndexSettings } from "../../../../definition/target/trial-settings.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { allowedNodes, roomOn } from "../../../index/placement.ts";
import { sum } from "../../../sum.ts";
import { diskRoom } from "../../checks/capacity-checks.ts";
import { engineCheck, sizeCheck, sourceCheck, type Checks } from "../../checks/check.ts";
import type { Draft, SizedDraft } from "../../checks/draft.ts";
import { refuse, type Problem } from "../../checks/problem.ts";
import { seedMarkerName, trialName } from "../../job/names.ts";

const UNTRIED = "No document was tried under the new mapping, as the engine's user may not create an index";

function patchApplies({ spec, definitions }: Draft): Problem | undefined {
  const patch = spec.target?.mappings;
  if (!patch) return undefined;
  const problem = patchProblem(patch, mergeMappings(definitions.map(({ mapping }) => mapping)).mapping);
  return problem ? refuse(`target.mappings ${problem}`) : undefined;
}

function roomBetweenTheNodes({ spec, newest, allocation, stats }: SizedDraft): Problem | undefined {
  const room = sum(allowedNodes(newest.settings, allocation).map((node) => Math.max(0, roomOn(node))));
  return diskRoom(spec, [{ where: "the allowed nodes", room, bytes: sum(stats.map(({ bytes }) => bytes)) }]);
}

/** Tries a sample of the documents under the new mapping, in a hidden index that the sidecar creates and deletes. */
const documentsFit = engineCheck("tryMapping", {
  dependsOn: "SomeDocuments",
  question(draft) {
    const { request, sources, target } = draft;
    const reshape = reshapeOf(draft);
    if (!reshape?.patch) return undefined;
    return {
      sources: sources.map(refOf),
      target: trialName(request, target),
      marker: seedMarkerName(request, target),
      settings: trialIndexSettings(draft),
      reshape,
    };
  },
  judge(_, { refusal, tried, fieldsBefore, fieldsAfter }) {
    const plan = { mapping: { fieldsBefore, fieldsAfter, triedDocuments: tried } };
    if (refusal) return { plan, problem: refuse(`Under target.mappings, ${refusal}`) };
    return { plan, notices: tried === undefined ? [UNTRIED] : [] };
  },
});

export const REINDEX_CHECKS: Checks = {
  TargetMappings: sourceCheck(patchApplies),
  DiskRoom: sizeCheck(roomBetweenTheNodes),
  DocumentsFit: documentsFit,
};
