import type { Phase } from "../../crds/shrink-status.ts";

// This is the whole resize, from the moment its checks have passed. A request goes down the table, and takes each step
// that its owner has: the request's method, transfer or cut-over, or the steps in `steps/` that all requests share.
// A step's name is stored in `status.step`, where a request resumes after an upgrade. Never rename or remove one.

// prettier-ignore
const ROWS = [
  // Phase             Step                 Owner       What the status says
  ["Preparing",        "PauseLifecycle",    "shared",   "Pausing ILM for the source"],
  ["Preparing",        "PrepareOldIndex",   "method",   "Preparing the old index to take the changes"],
  ["Seeding",          "TakeSeed",          "transfer", "Taking the seed, a hidden copy of the source"],
  ["Seeding",          "StartSeed",         "transfer", "Starting the seed's shards"],
  ["Relocating",       "Gather",            "method",   "Gathering the shards on one node"],
  ["ReadOnly",         "BlockWrites",       "transfer", "Blocking writes and counting the documents"],
  ["Shrinking",        "CreateTarget",      "method",   "Creating the hidden target"],
  ["Shrinking",        "StartPrimaries",    "method",   "Starting the target's primaries"],
  ["Shrinking",        "RaiseTerms",        "method",   "Raising the target's primary terms"],
  ["Shrinking",        "CopyDocuments",     "method",   "Copying documents"],
  ["CatchingUp",       "CopyChanges",       "method",   "Copying what has changed since the switch"],
  ["Shrinking",        "SealTarget",        "method",   "Blocking writes to the target"],
  ["Shrinking",        "MergeSegments",     "shared",   "Merging the target's segments"],
  ["Shrinking",        "AddReplicas",       "shared",   "Adding the target's replicas"],
  ["Verifying",        "Verify",            "method",   "Comparing the target with the source"],
  ["Verifying",        "VerifyOldNames",    "cutover",  "Checking what each source's name will find"],
  ["Verifying",        "AwaitReplicas",     "shared",   "Waiting for the target's replicas"],
  ["CatchingUp",       "CatchUp",           "transfer", "Copying the writes that came in meanwhile"],
  ["AwaitingApproval", "AwaitApproval",     "transfer", "Waiting for the switch to be approved"],
  ["CuttingOver",      "RecheckLifecycle",  "shared",   "Reading how far ISM has come with the source"],
  ["CuttingOver",      "HideSources",       "cutover",  "Hiding the source behind an alias"],
  ["CuttingOver",      "UnblockTarget",     "transfer", "Making the target ready for writes"],
  ["CuttingOver",      "Switch",            "transfer", "Switching to the target"],
  ["CuttingOver",      "PauseAndSwitch",    "transfer", "Switching to the target in a short pause"],
  // The switch has happened. From here on, there is no rollback.
  ["CuttingOver",      "RevealTarget",      "cutover",  "Giving the target the source's visibility"],
  ["CuttingOver",      "ReleaseSources",    "cutover",  "Releasing the source"],
  ["CuttingOver",      "HandOverLifecycle", "shared",   "Giving the target the source's lifecycle policy"],
  ["CuttingOver",      "DiscardSeed",       "transfer", "Deleting the seed"],
  // A request that keeps its source rests here, as Succeeded. The steps from here on run only once that is due for deletion.
  ["CuttingOver",      "Retain",            "cutover",  "Waiting until the source is due for deletion"],
  ["CuttingOver",      "DrainSearches",     "cutover",  "Waiting for searches on the source to end"],
  ["CuttingOver",      "DeleteSources",     "cutover",  "Deleting the source"],
  // A request that keeps the source's name goes on, and clones its target to that name.
  ["CuttingOver",      "GuardName",         "cutover",  "Guarding the source's name against stray writes"],
  ["CuttingOver",      "CloneBack",         "cutover",  "Cloning the target to the source's name"],
  ["CuttingOver",      "VerifyClone",       "cutover",  "Comparing that clone with the target, and adding its replicas"],
  ["CuttingOver",      "SwitchToClone",     "cutover",  "Switching to the clone"],
  ["CuttingOver",      "RevealClone",       "cutover",  "Making the clone as writable and visible as the source was"],
  ["CuttingOver",      "HandOverToClone",   "cutover",  "Giving the clone the source's lifecycle policy"],
  ["CuttingOver",      "DeleteTarget",      "cutover",  "Deleting the target"],
] as const;

export type StepName = (typeof ROWS)[number][1];
export type Owner = (typeof ROWS)[number][2];

/** The steps that the table gives to this owner. */
export type StepOwnedBy<Who extends Owner> = Extract<(typeof ROWS)[number], { 2: Who }>[1];

export interface StepRow {
  phase: Phase;
  name: StepName;
  owner: Owner;
  doing: string;
}

export const STEPS: StepRow[] = ROWS.map(([phase, name, owner, doing]) => ({ phase, name, owner, doing }));

const NAMES = STEPS.map(({ name }) => name);

export const stepsBefore = (name: StepName): StepName[] => NAMES.slice(0, NAMES.indexOf(name));

export const stepsFrom = (name: StepName): StepName[] => NAMES.slice(NAMES.indexOf(name));

/** Both ends are included. */
export const stepsBetween = (first: StepName, last: StepName): StepName[] =>
  NAMES.slice(NAMES.indexOf(first), NAMES.indexOf(last) + 1);

/** The steps that can be rolled back. */
export const REVERSIBLE_STEPS = stepsBefore("RevealTarget");

/** The steps from this one on, up to and including the switch. */
export const stepsUpToSwitch = (first: StepName): StepName[] => REVERSIBLE_STEPS.slice(NAMES.indexOf(first));

/** Each of these makes the switch, and a request takes one of them. */
export const SWITCH_STEPS = stepsUpToSwitch("Switch");

/** The step at which a request rests while it keeps its source. The cut-over Replace passes straight through it. */
export const RESTING_STEP = "Retain" satisfies StepName;

export function isAt({ step }: { step?: string }, steps: readonly StepName[]): boolean {
  return steps.some((name) => name === step);
}
