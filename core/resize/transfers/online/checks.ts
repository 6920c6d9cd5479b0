import { checkMaxPause, checkSequenceNumbers, checkWriteAlias } from "../../../index/obstacles.ts";
import { inSeconds } from "../../../wording.ts";
import { indexCheck, type Checks, type Report } from "../../checks/check.ts";
import type { SizedDraft } from "../../checks/draft.ts";
import { deletionSearchOf, describeDeletionSearch } from "./deletion-search.ts";
import { longestRoundMs, maxPauseMs, sidecarShareOf } from "./pause-limit.ts";

/** No statistic tells whether documents will be deleted meanwhile, so this only gives a notice. */
function timeForDeletions({ spec, newest, stats }: SizedDraft): Report {
  const search = deletionSearchOf(stats);
  const allowed = longestRoundMs(spec, sidecarShareOf(maxPauseMs(spec))) / 1000;
  if (search.many <= allowed) return {};
  const moment = search.few <= allowed ? "with few deletions" : "without deletions";
  const notice = `Finding deleted documents in ${newest.name} takes ${describeDeletionSearch(search)}. online.maxPause leaves a round ${inSeconds(allowed)}, so the switch waits for a moment ${moment}`;
  return { notices: [notice] };
}

export const ONLINE_CHECKS: Checks = {
  SequenceNumbers: indexCheck((index, { spec }) => checkSequenceNumbers(index, spec)),
  MaxPause: indexCheck((index, { spec }) => checkMaxPause(index, spec)),
  WriteAlias: indexCheck((index, { spec, cutover }) => checkWriteAlias(index, { ...spec, cutover })),
  RoundTime: { needs: "Sizes", run: timeForDeletions },
};
