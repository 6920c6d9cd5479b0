import { withTarget } from "../job/needs.ts";
import type { Part } from "../part.ts";
import { addReplicas, awaitReplicas, mergeSegments } from "./build-target.ts";
import { handOverLifecycle, pauseLifecycle, recheckLifecycle, settleLifecycle } from "./lifecycle.ts";

/** The steps that are the same for every method, transfer and cut-over. */
export const SHARED: Part<"shared"> = {
  steps: {
    PauseLifecycle: { run: pauseLifecycle, isNeeded: (_, { lifecycle }) => lifecycle?.manager === "ILM" },
    MergeSegments: {
      run: withTarget(mergeSegments),
      isNeeded: (spec) => spec.target?.forceMergeSegments !== undefined,
    },
    // The old index of a revert has its replicas already.
    AddReplicas: { run: withTarget(addReplicas), isNeeded: (_, { revert }) => !revert },
    AwaitReplicas: { run: withTarget(awaitReplicas), isNeeded: (_, { revert }) => !revert },
    RecheckLifecycle: {
      run: recheckLifecycle,
      isNeeded: (_, { lifecycle }) => lifecycle?.manager === "ISM" && lifecycle.policy !== undefined,
    },
    // Waiting for ILM to take the target on is no fault of the request's.
    HandOverLifecycle: { run: withTarget(handOverLifecycle), timesOut: "OnlyAfterFailures" },
  },
  tidyUp: (job) => [settleLifecycle(job)],
};
