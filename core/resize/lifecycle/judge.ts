import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import type { ReplyOf } from "../../../engine-sidecar/contract/operations.ts";
import { judgeIlm } from "./ilm.ts";
import { judgeIsm } from "./ism.ts";
import type { Judgement } from "./judgement.ts";

/** Empty where the engine runs no lifecycle policies. */
export function judgeLifecycle(
  spec: ShrinkSpec,
  sources: IndexState[],
  { ilm, ism }: ReplyOf<"inspectLifecycle"> = {},
): Judgement {
  const judgement = ilm ? judgeIlm(spec, sources, ilm) : ism ? judgeIsm(spec, sources, ism) : {};
  const { lifecycle, notices = [] } = judgement;
  const isKept = lifecycle?.policy !== undefined && spec.cutover === "Retain" && spec.retainFor === undefined;
  const kept = `The retained source leaves its ${lifecycle?.manager ?? ""} policy, so it stays until you delete it or set retainFor`;
  return { ...judgement, notices: isKept ? [...notices, kept] : notices };
}
