import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { Plan } from "../../../crds/shrink-status.ts";
import { OPENING, SEEDING } from "../steps/names.ts";
import { STEPS, type Step } from "../step-table.ts";
import { CLONE } from "./clone.ts";
import type { Method } from "./method.ts";
import { REINDEX } from "./reindex/reindex.ts";
import { SHRINK } from "./shrink/shrink.ts";
import { SPLIT } from "./split.ts";

const METHODS: Record<ShrinkSpec["method"], Method> = { Shrink: SHRINK, Split: SPLIT, Clone: CLONE, Reindex: REINDEX };

export const methodOf = ({ method }: Pick<ShrinkSpec, "method">): Method => METHODS[method];

/** The request's steps that come after the one of this name, or without a name all of them. */
export function stepsAfter(spec: ShrinkSpec, plan: Plan | undefined, name?: string): Step[] {
  return STEPS.slice(STEPS.findIndex((step) => step.name === name) + 1).filter(
    (step) => [...OPENING, ...SEEDING, ...methodOf(spec).steps].includes(step.name) && step.applies(spec, plan),
  );
}
