import type { SearchCluster } from "../../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import type { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import type { Answers } from "../checks/answers.ts";
import type { Replies } from "../job/outcome.ts";
import type { Observation } from "../observe.ts";
import type { Watch } from "../throttle/watch.ts";

/** All that a decision rests on. */
export interface Situation {
  request: ShrinkRequest;
  /** Absent when no SearchCluster has the name that the request gives. */
  cluster?: SearchCluster;
  /** Every other request. */
  peers: ShrinkRequest[];
  /** Epoch milliseconds. */
  now: number;

  /** Absent until a decision asks for it, so that a request which only waits in the queue costs the engine nothing. */
  observed?: Observation;
  /** How the last observation or action failed, if it did. */
  failure?: { of: "Observe" | "Act"; error: OperationError };
  /** Whether the policy that filed the request objects to it now. Absent until a decision asks for it. */
  recheck?: { objection?: string };

  replies: Replies;
  /** The actions that have failed during this pass, by the same keys as `replies`. */
  refusals?: ReadonlyMap<string, OperationError>;
  /** What the engine has told the checks, in this pass or an earlier one. */
  answers?: Answers;
  /** What this process has seen of the work's pace and the cluster's load. */
  watch?: Watch;
  /** Whether a call of the stored attempt may still be on its way: one that got no answer, or another process's. */
  mayHaveLateCalls?: boolean;
}
