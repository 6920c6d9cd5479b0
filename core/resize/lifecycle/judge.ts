import type { ReplyOf } from "../../../engine-sidecar/contract/operations.ts";
import { judgeIlm } from "./ilm.ts";
import { judgeIsm } from "./ism.ts";
import type { Handover, Judgement } from "./judgement.ts";

function judgeByManager(handover: Handover, { ilm, ism }: ReplyOf<"inspectLifecycle">): Judgement {
  if (ilm) return judgeIlm(handover, ilm);
  if (ism) return judgeIsm(handover, ism);
  return {};
}

/** The judgement has nothing to say where the engine runs no lifecycle policies. */
export function judgeLifecycle(handover: Handover, facts: ReplyOf<"inspectLifecycle"> = {}): Judgement {
  const judgement = judgeByManager(handover, facts);
  const { lifecycle, notices = [] } = judgement;
  const isSourceKept = !handover.cutover.takesName && handover.spec.retainFor === undefined;
  if (lifecycle?.policy === undefined || !isSourceKept) return { ...judgement, notices };
  const kept = `The retained source leaves its ${lifecycle.manager} policy, so it stays until you delete it or set retainFor`;
  return { ...judgement, notices: [...notices, kept] };
}
