import type { ShrinkStatus } from "../../../crds/shrink-status.ts";

// A step's name is stored in `status.step`, where a request in flight resumes after an upgrade. Never rename or remove one.

/** What any method may begin with. */
export const OPENING = ["PauseLifecycle"] as const;
/** With `online`, the source is cloned first. */
export const SEEDING = ["TakeSeed", "StartSeed"] as const;
/** There is no target yet. */
export const PREPARING = ["Gather", "BlockWrites", "CreateTarget"] as const;
/** The target is hidden, and is given its documents. */
export const FILLING = ["StartPrimaries", "RaiseTerms", "CopyDocuments", "SealTarget"] as const;
export const PROVING = ["MergeSegments", "AddReplicas", "Verify", "AwaitReplicas"] as const;
/** A request takes one of these. */
export const SWITCHES = ["Switch", "PauseAndSwitch"] as const;
/** The last steps that can be rolled back. */
export const SWITCHING = ["RecheckLifecycle", "HideSources", "UnblockTarget", ...SWITCHES] as const;
export const SETTLING = ["RevealTarget", "ReleaseSources", "HandOverLifecycle", "DiscardSeed"] as const;
export const RETIRING = ["Retain", "DrainSearches", "DeleteSources"] as const;

/** What every method does once its target is filled. */
export const FINISHING = [...PROVING, "CatchUp", ...SWITCHING, ...SETTLING, ...RETIRING] as const;

export type StepName = (typeof OPENING | typeof SEEDING | typeof PREPARING | typeof FILLING | typeof FINISHING)[number];

export function isAt({ step }: Pick<ShrinkStatus, "step">, steps: readonly StepName[]): boolean {
  return steps.some((name) => name === step);
}
