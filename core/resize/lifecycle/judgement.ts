import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { Lifecycle, Plan } from "../../../crds/shrink-status.ts";
import type { Remembered } from "../../../definition/original-settings.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import { listed } from "../../wording.ts";
import { refuse, type Problem } from "../checks/problem.ts";
import type { CutoverTraits } from "../job/traits.ts";

/** The request whose sources are judged, before it has begun or while it runs. */
export interface Handover {
  spec: ShrinkSpec;
  cutover: Pick<CutoverTraits, "replacesSource" | "takesName">;
  sources: (IndexState & Remembered)[];
  plan: Pick<Plan, "shards">;
}

/** The target's shard count, if that is known, and is new to a policy that has a shrink of its own to come. */
export function newShardCount({ plan: { shards }, sources }: Handover): number | undefined {
  return sources.some((source) => source.shards !== shards) ? shards : undefined;
}

/** Whether the sources' lifecycle policy can go on with the target, and how. */
export interface Judgement {
  problem?: Problem;
  lifecycle?: Lifecycle;
  notices?: string[];
}

/** `policies` has each source's, with `undefined` for none. */
export function refuseMixedPolicies(policies: (string | undefined)[]): Problem | undefined {
  const distinct = [...new Set(policies)].map((policy) => policy ?? "none");
  if (distinct.length <= 1) return undefined;
  return refuse(
    `The sources have different lifecycle policies (${listed(distinct)}), and one of them could delete the others' documents early. Combine only indices of one policy`,
  );
}
