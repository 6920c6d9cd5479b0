import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import { sum } from "../../sum.ts";
import { forecastSteps, LONG_SECONDS, throttledSeconds, type StepForecast } from "./steps.ts";

// The forecast's rates are those of one small machine. The requests that have succeeded on a cluster show its own.

/** Only the latest requests count, since the cluster and its load change. */
const MOST_REMEMBERED = 20;
/** A request counts half once so many have ended after it. The first of a batch are slow, as the others' checks run beside them. */
const HALF_LIFE = 3;
/** A request with this much labour may have long steps for which there is no forecast, such as CatchUp. */
const LARGE_SECONDS = 60;
/** A step that took no more than this many times what its throttle allowed shows only the throttle. */
const NEAR_THROTTLE = 1.2;

/** For each kind of step, the weighted sums of how long such steps took and of their sizes. */
export type Experience = ReadonlyMap<string, { seconds: number; size: number }>;

/** A second is added so that steps with next to no labour are all of one size. */
const sizeOf = ({ seconds }: StepForecast): number => seconds + 1;

/** Moving 10 kB takes a second too, from which nothing follows for 10 GB. So short and long steps are kept apart. */
function kindOf(step: StepForecast, all: StepForecast[]): string {
  if (step.seconds >= LONG_SECONDS) return `${step.name} long`;
  const isLarge = sum(all.map(({ seconds }) => seconds)) >= LARGE_SECONDS;
  return `${step.name} of a ${isLarge ? "large" : "small"} request`;
}

/** The latest requests that have succeeded and were timed, the newest first. */
function latestSuccesses(requests: ShrinkRequest[]): ShrinkRequest[] {
  const endOf = ({ status }: ShrinkRequest): number => Date.parse(status?.completionTime ?? "");
  return requests
    .filter(({ status }) => status?.phase === "Succeeded" && status.estimate)
    .sort((a, b) => endOf(b) - endOf(a))
    .slice(0, MOST_REMEMBERED);
}

/** `requests` are those of one cluster. */
export function experienceOf(requests: ShrinkRequest[]): Experience {
  const experience = new Map<string, { seconds: number; size: number }>();
  for (const [age, request] of latestSuccesses(requests).entries()) {
    const weight = 0.5 ** (age / HALF_LIFE);
    const { spentSeconds = {}, documentsPerSecond } = request.status?.estimate ?? {};
    const steps = forecastSteps(request) ?? [];
    for (const step of steps) {
      const spent = spentSeconds[step.name];
      if (spent === undefined || spent < NEAR_THROTTLE * throttledSeconds(step, documentsPerSecond)) continue;
      const kind = kindOf(step, steps);
      const { seconds = 0, size = 0 } = experience.get(kind) ?? {};
      experience.set(kind, { seconds: seconds + weight * spent, size: size + weight * sizeOf(step) });
    }
  }
  return experience;
}

/** How long the step should take without a throttle: as others of its kind did, or else as forecast. */
export function expectedOf(step: StepForecast, all: StepForecast[], experience: Experience): number {
  const known = experience.get(kindOf(step, all));
  return known ? (sizeOf(step) * known.seconds) / known.size : step.seconds + step.fixedSeconds;
}
