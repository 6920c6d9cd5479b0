import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import type { Phase, Plan } from "../../crds/shrink-status.ts";
import type { Job, JobWithTarget } from "./job/job.ts";
import { done, fail, type Outcome } from "./job/outcome.ts";
import { blockWrites } from "./transfers/blocking/block-writes.ts";
import { addReplicas, copyDocuments, createTarget, mergeSegments, sealTarget, startPrimaries } from "./steps/build-target.ts";
import { hideSources, releaseSources, revealTarget, switchOver, unblockTarget } from "./steps/switch.ts";
import { gather } from "./methods/shrink/gather.ts";
import { handOverLifecycle, pauseLifecycle, recheckLifecycle } from "./steps/lifecycle.ts";
import { catchUp } from "./transfers/online/catch-up.ts";
import { pauseAndSwitch } from "./transfers/online/gates/refuse.ts";
import { discardSeed, startSeed, takeSeed } from "./transfers/online/seeds/clone.ts";
import { raiseTerms } from "./methods/reindex/raise-terms.ts";
import { deleteSources, drainSearches } from "./cutovers/delete-sources.ts";
import { awaitReplicas, verify } from "./steps/verify.ts";
import type { StepName } from "./steps/names.ts";

export interface Step {
  name: StepName;
  phase: Phase;
  /** What the status says while it runs. */
  doing: string;
  run: (job: Job) => Outcome;
  /** For a method that takes it. */
  applies: (spec: ShrinkSpec, plan?: Plan) => boolean;
}

const always = (): boolean => true;
const merges = ({ target }: ShrinkSpec): boolean => target?.forceMergeSegments !== undefined;
const online = (spec: ShrinkSpec): boolean => spec.online !== undefined;
const blocking = (spec: ShrinkSpec): boolean => !online(spec);
const replaces = ({ cutover }: ShrinkSpec): boolean => cutover !== "None";
const underIlm: Step["applies"] = (_, plan) => plan?.lifecycle?.manager === "ILM";
const underIsm: Step["applies"] = (_, plan) =>
  plan?.lifecycle?.manager === "ISM" && plan.lifecycle.policy !== undefined;

const withTarget =
  (run: (job: JobWithTarget) => Outcome) =>
  (job: Job): Outcome =>
    job.target ? run({ ...job, target: job.target }) : fail("TargetLost", `${job.plan.target} was deleted or replaced`);

/** The whole shrink, once its checks have passed. Each method names the rows that it takes. */
// prettier-ignore
export const STEPS: Step[] = ([
  ["Preparing",   "PauseLifecycle",    underIlm,  pauseLifecycle,                "Pausing ILM for the source"],
  ["Seeding",     "TakeSeed",          online,    takeSeed,                      "Cloning the source in a short pause"],
  ["Seeding",     "StartSeed",         online,    startSeed,                     "Starting that clone, the seed"],
  ["Relocating",  "Gather",            always,    gather,                        "Gathering the shards on one node"],
  ["ReadOnly",    "BlockWrites",       blocking,  blockWrites,                   "Blocking writes and counting the documents"],
  ["Shrinking",   "CreateTarget",      always,    createTarget,                  "Creating the hidden target"],
  ["Shrinking",   "StartPrimaries",    always,    withTarget(startPrimaries),    "Starting the target's primaries"],
  ["Shrinking",   "RaiseTerms",        always,    withTarget(raiseTerms),        "Raising the target's primary terms"],
  ["Shrinking",   "CopyDocuments",     always,    withTarget(copyDocuments),     "Copying documents"],
  ["Shrinking",   "SealTarget",        always,    withTarget(sealTarget),        "Blocking writes to the target"],
  ["Shrinking",   "MergeSegments",     merges,    withTarget(mergeSegments),     "Merging the target's segments"],
  ["Shrinking",   "AddReplicas",       always,    withTarget(addReplicas),       "Adding the target's replicas"],
  ["Verifying",   "Verify",            always,    withTarget(verify),            "Comparing the target with the source"],
  ["Verifying",   "AwaitReplicas",     always,    withTarget(awaitReplicas),     "Waiting for the target's replicas"],
  ["CatchingUp",  "CatchUp",           online,    withTarget(catchUp),           "Copying the writes that came in meanwhile"],
  ["CuttingOver", "RecheckLifecycle",  underIsm,  recheckLifecycle,              "Reading how far ISM has come with the source"],
  ["CuttingOver", "HideSources",       replaces,  hideSources,                   "Hiding the source behind an alias"],
  ["CuttingOver", "UnblockTarget",     blocking,  withTarget(unblockTarget),     "Making the target ready for writes"],
  ["CuttingOver", "Switch",            blocking,  withTarget(switchOver),        "Switching to the target"],
  ["CuttingOver", "PauseAndSwitch",    online,    withTarget(pauseAndSwitch),    "Switching to the target in a short pause"],
  ["CuttingOver", "RevealTarget",      always,    withTarget(revealTarget),      "Giving the target the source's visibility"],
  ["CuttingOver", "ReleaseSources",    always,    releaseSources,                "Releasing the source"],
  ["CuttingOver", "HandOverLifecycle", always,    withTarget(handOverLifecycle), "Giving the target the source's lifecycle policy"],
  ["CuttingOver", "DiscardSeed",       online,    discardSeed,                   "Deleting the seed"],
  ["CuttingOver", "Retain",            replaces,  () => done(),                  "Waiting until the source is due for deletion"],
  ["CuttingOver", "DrainSearches",     replaces,  withTarget(drainSearches),     "Waiting for searches on the source to end"],
  ["CuttingOver", "DeleteSources",     replaces,  withTarget(deleteSources),     "Deleting the source"],
] as const).map(([phase, name, applies, run, doing]) => ({ phase, name, applies, run, doing }));
