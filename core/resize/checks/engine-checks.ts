import { categoryOf } from "../../../definition/index-settings.ts";
import { reshapeOf } from "../../../definition/target/mapping.ts";
import { requestedSettings } from "../../../definition/target/requested-settings.ts";
import { settingsToSimulate } from "../../../definition/target/trial-settings.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { ReplyOf } from "../../../engine-sidecar/contract/operations.ts";
import { engineCheck, type EngineCheck } from "./check.ts";
import type { Draft } from "./draft.ts";
import { refuse } from "./problem.ts";
import { clashingIdProblem, unmappedValueProblem } from "./screening.ts";

/** The engine has already accepted all that such a request sends, when it created the source. */
function isPlainResize({ spec, method, transfer, sources }: Draft): boolean {
  const hasUnknownSetting = sources.some(({ settings }) => Object.keys(settings).some((key) => !categoryOf(key)));
  const asksForMore = Object.keys({ ...requestedSettings(spec), ...spec.target?.aliases }).length > 0;
  return !method.reindexes && !transfer.copiesChanges && !hasUnknownSetting && !asksForMore;
}

/** Has the engine simulate the target's creation. */
export const targetAccepted = engineCheck("rehearseTarget", {
  dependsOn: "Cluster",
  question(draft) {
    const { spec, method, transfer, cutover, sources, target } = draft;
    if (isPlainResize(draft)) return undefined;
    return {
      sources: sources.map(refOf),
      target,
      settings: settingsToSimulate(draft),
      aliases: spec.target?.aliases ?? {},
      reindexes: method.reindexes,
      movesAliases: cutover.replacesSource,
      reshape: reshapeOf(draft),
      online: transfer.copiesChanges,
    };
  },
  judge: (_, { refusal, privateSettings }) => ({
    problem: refusal ? refuse(refusal) : undefined,
    plan: privateSettings.length > 0 ? { privateSettings } : {},
  }),
});

/** The checks that are made of this send the same probe, so the documents are read once. */
function screeningCheck(problemOf: (reply: ReplyOf<"screenDocuments">) => string | undefined): EngineCheck {
  return engineCheck("screenDocuments", {
    dependsOn: "EveryDocument",
    slow: { reason: "Screening", message: "Looking for documents that can't share the target" },
    question({ method, sources, shards }) {
      return method.screening ? { sources: sources.map(refOf), ...method.screening(shards) } : undefined;
    },
    judge(_, reply) {
      const problem = problemOf(reply);
      return { problem: problem ? refuse(problem) : undefined, screenedSeqNos: reply.seqNos };
    },
  });
}

export const uniqueIds = screeningCheck(clashingIdProblem);
export const valuesMapped = screeningCheck(unmappedValueProblem);
