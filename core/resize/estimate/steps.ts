import type { ShrinkRequest, ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { Plan, Workload } from "../../../crds/shrink-status.ts";
import { fixedSecondsOf, labourOf } from "../forecast.ts";
import { partsOf, stepsAfter } from "../parts.ts";
import type { StepName } from "../step-table.ts";

// This shares the forecast out among a request's steps, which is how time is measured.

/** The part of a step that grows with the index. */
interface Labour {
  seconds: number;
  /** How many documents it copies or compares, which a throttle can slow. Without any, it copies files. */
  documents?: number;
}

export interface StepForecast extends Labour {
  name: StepName;
  /** Its share of what a request takes however small its index is. */
  fixedSeconds: number;
}

/** A step with less labour than this takes its time mostly for other things, and says little of the cluster's pace. */
export const LONG_SECONDS = 5;

function labourByStep(spec: ShrinkSpec, plan: Plan, workload: Workload): Partial<Record<StepName, Labour>> {
  const { uploading, moving, indexing, comparing, replicating } = labourOf(spec, plan, workload);
  const compared = comparing > 0 ? workload.documents : undefined;
  return {
    TakeSeed: { seconds: uploading },
    [spec.online?.repository === undefined ? "Gather" : "StartSeed"]: { seconds: moving },
    CopyDocuments: { seconds: indexing, documents: workload.documents },
    CopyChanges: { seconds: indexing, documents: workload.documents },
    Verify: { seconds: comparing, documents: compared },
    // The replicas have been recovering during the comparison.
    AwaitReplicas: { seconds: Math.max(0, replicating - comparing) },
    VerifyClone: { seconds: Math.max(replicating, comparing), documents: compared },
  };
}

/** The steps up to the request's success. It is `undefined` if the checks have not passed, or an earlier release ran them. */
export function forecastSteps({ spec, status }: Pick<ShrinkRequest, "spec" | "status">): StepForecast[] | undefined {
  const plan = status?.plan;
  if (!plan?.workload) return undefined;
  const labour = labourByStep(spec, plan, plan.workload);
  const idle = partsOf(spec).cutover.idleSteps(spec);
  const steps = stepsAfter(spec, plan).filter(({ name }) => !idle.includes(name));
  const fixedSeconds = fixedSecondsOf(spec) / steps.length;
  return steps.map(({ name }) => ({ name, fixedSeconds, seconds: 0, ...labour[name] }));
}

/** The least that the step can take under this throttle. */
export function throttledSeconds({ documents = 0 }: StepForecast, documentsPerSecond = Infinity): number {
  return documents / documentsPerSecond;
}
