import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import type { Estimate, ShrinkStatus } from "../../../crds/shrink-status.ts";
import { sum } from "../../sum.ts";
import { stepsAfter } from "../parts.ts";
import { forecastSteps, LONG_SECONDS, throttledSeconds, type StepForecast } from "./steps.ts";

// How much of a running request is left follows from its stored status alone. It starts as what was expected of each step,
// and the measured pace takes over as a step gets on.

/** Once a step has been measured over this share of its work, or for this long, what was expected no longer counts. */
const TRUSTED = { share: 0.1, seconds: 60 };

export interface Remainder {
  seconds: number;
  /** Of the whole request, from 0 to 1. Each step weighs as much as it was expected to take. */
  shareDone: number;
}

/** A step of a running request. */
interface TimedStep extends StepForecast {
  expected: number;
  spent: number;
  /** The least that the throttle lets it take. */
  least: number;
}

/** How far the present step is, from 0 to 1. It is `undefined` if the step does not say. */
export function shareOfStep({ progress }: ShrinkStatus): number | undefined {
  return progress?.bytesTotal ? progress.bytesDone / progress.bytesTotal : undefined;
}

/** The rounds gain on the writers by the difference of their paces. */
function secondsToCatchUp({ step, catchUp }: ShrinkStatus): number {
  if (step !== "CatchUp" || !catchUp) return 0;
  const gain = catchUp.copiesPerSecond - catchUp.writesPerSecond;
  return gain > 0 ? catchUp.lagChanges / gain : 0;
}

function leftOfPresentStep(step: TimedStep, status: ShrinkStatus, mark: Estimate["mark"]): number {
  const whole = Math.max(step.expected, step.least);
  const share = shareOfStep(status);
  if (share === undefined) return Math.max(whole - step.spent, secondsToCatchUp(status), 0);
  if (!mark || share <= mark.share) return (1 - share) * whole;
  const measured = { share: share - mark.share, seconds: step.spent - mark.seconds };
  const trust = Math.min(1, Math.max(measured.share / TRUSTED.share, measured.seconds / TRUSTED.seconds));
  const corrected = trust * (measured.seconds / measured.share) + (1 - trust) * whole;
  return (1 - share) * Math.max(corrected, step.least);
}

/**
 * By what factor a later step is likely to be off, given how long the earlier ones took. A cluster that indexes faster than
 * expected also compares faster, and likewise for copying files. The two are not the same work, so only the root counts.
 */
function driftFor(later: TimedStep, earlier: TimedStep[]): number {
  const isTelling = (step: TimedStep): boolean =>
    step.seconds >= LONG_SECONDS && step.least === 0 && Boolean(step.documents) === Boolean(later.documents);
  const telling = later.seconds >= LONG_SECONDS ? earlier.filter(isTelling) : [];
  const expected = sum(telling.map((step) => step.expected));
  return expected > 0 ? Math.sqrt(sum(telling.map(({ spent }) => spent)) / expected) : 1;
}

/** It is `undefined` for a request that is not timed: one that has not started, has given up, or is from an earlier release. */
export function remainderOf({ spec, status = {} }: Pick<ShrinkRequest, "spec" | "status">): Remainder | undefined {
  const { plan, estimate } = status;
  const forecast = forecastSteps({ spec, status });
  if (!plan || !forecast || !estimate?.expectedSeconds) return undefined;
  const { expectedSeconds, spentSeconds, documentsPerSecond, mark } = estimate;
  const steps = forecast.map((step): TimedStep => ({
    ...step,
    expected: expectedSeconds[step.name] ?? step.fixedSeconds,
    spent: spentSeconds[step.name] ?? 0,
    least: throttledSeconds(step, documentsPerSecond),
  }));

  const ahead = new Set(stepsAfter(spec, plan, status.step).map(({ name }) => name));
  const later = steps.filter(({ name }) => ahead.has(name));
  const present = steps.find(({ name }) => name === status.step);
  const past = steps.filter((step) => step !== present && !ahead.has(step.name));
  const leftOfStep = present ? leftOfPresentStep(present, status, mark) : 0;
  const earlier = present ? [...past, { ...present, spent: present.spent + leftOfStep }] : past;
  const leftAfter = sum(later.map((step) => Math.max(step.expected * driftFor(step, earlier), step.least)));

  const weightOf = (some: TimedStep[]): number => sum(some.map(({ expected, least }) => Math.max(expected, least)));
  const done = weightOf(past) + (present ? weightOf([present]) * (shareOfStep(status) ?? 0) : 0);
  return { seconds: leftOfStep + leftAfter, shareDone: done / (weightOf(steps) || 1) };
}
