import { toMilliseconds } from "../../../crds/units.ts";
import { HIDDEN, ILM_POLICY, WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import type { Source } from "../job/facts.ts";
import { withTarget, type JobWithTarget } from "../job/needs.ts";
import { done, firstOf, type Outcome } from "../job/outcome.ts";
import { restoreAllSettings } from "../job/source-settings.ts";
import { stepsFrom } from "../step-table.ts";
import { carryOver } from "../steps/carry-over.ts";
import { sourcesUnchanged } from "../steps/guards.ts";
import { TAKEOVER_CHECKS } from "./checks.ts";
import type { Cutover } from "./cutover.ts";
import { drainSearches } from "./delete-sources.ts";
import { dropWildcardAlias, hideSources } from "./hide-sources.ts";
import { deleteKeptSources, withPresentTarget } from "./later-requests.ts";
import { showTarget, showTargetIfDue } from "./show-target.ts";
import { VERIFY_OLD_NAMES } from "./verify-old-names.ts";

/** Puts back every setting that the request has changed, except that the source stays hidden, read-only and out of ILM. */
const release = (source: Source): Outcome | undefined => restoreAllSettings(source, [HIDDEN, WRITE_BLOCK, ILM_POLICY]);

export function revealTarget(job: JobWithTarget): Outcome {
  return showTarget(job) ?? carryOver(job) ?? done();
}

/** The target takes the source's aliases. The source is kept, hidden and read-only, until `retainFor` has passed. */
export const RETAIN: Cutover = {
  replacesSource: true,
  takesName: false,
  writersResumedAt: ({ status, now }) => (status.switchTime ? Date.parse(status.switchTime) : now),
  deletionTime({ spec, status, metadata }) {
    if (spec.retainFor === undefined || spec.cancel || metadata.deletionTimestamp) return Infinity;
    return status?.switchTime ? Date.parse(status.switchTime) + toMilliseconds(spec.retainFor) : Infinity;
  },
  describe({ retainFor }, sources) {
    const writes = "After that they must come through an alias.";
    if (retainFor !== undefined) return { deletes: `${sources}, ${retainFor} after the switch.`, writes };
    return { deletes: `Nothing. Kept, hidden and read-only: ${sources}.`, writes };
  },
  idleSteps: ({ retainFor, cancel }) => (retainFor === undefined || cancel ? stepsFrom("Retain") : []),

  checks: TAKEOVER_CHECKS,
  // No timeout may leave the target hidden or the source tied to a node, and waiting for `retainFor` is no delay.
  steps: {
    VerifyOldNames: VERIFY_OLD_NAMES,
    HideSources: { run: hideSources },
    RevealTarget: { run: withTarget(revealTarget), timesOut: "Never" },
    ReleaseSources: { run: ({ sources }) => firstOf(sources, release) ?? done(), timesOut: "Never" },
    // The request comes to rest here, without running the step, for as long as `deletionTime` is in the future.
    Retain: { run: () => done(), timesOut: "Never" },
    DrainSearches: { run: withPresentTarget(drainSearches) },
    DeleteSources: { run: withPresentTarget(deleteKeptSources) },
  },
  // A deletion that is put off at the last moment may already have blocked reads.
  beforeResting: ({ sources }) => firstOf(sources, release),
  guards: [{ during: ["DrainSearches", "DeleteSources"], check: sourcesUnchanged }],
  undo: ({ sources }) => sources.map(dropWildcardAlias),
  tidyUp: (job) => [...job.sources.map(release), showTargetIfDue(job)],
};
