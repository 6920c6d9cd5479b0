import type { Plan, ShrinkStatus, SourceRecord } from "../../../crds/shrink-status.ts";
import { ATTEMPT_EDITION, SAFEGUARDS_EDITION, type Edition } from "../../../engine-sidecar/contract/operation.ts";
import type { StepName } from "../step-table.ts";

// Every field of a stored status is optional, since each is written at its own moment. This file reads the status into
// what every running request has. `needs.ts` adds what only the later steps have.

/** A plan whose checks have passed. */
export interface AcceptedPlan extends Plan {
  target: string;
  shards: number;
  replicas: number;
}

export interface State {
  step: StepName;
  plan: AcceptedPlan;
  /** What the status remembers of each source. */
  records: [SourceRecord, ...SourceRecord[]];

  // A request that an earlier release began goes on with what that release's sidecars could do.
  /** The edition of the sidecar's routes that it calls. */
  edition: Edition;
  /** Whether the engine refuses its late calls. This is true of every new request. */
  usesAttempts: boolean;
  /** This is false of every new request. */
  isFromFirstRelease: boolean;
}

/** Why this version can't go on from a status. */
export interface Unreadable {
  reason: "UnknownStep" | "InvalidStatus";
  message: string;
}

/** What a release stores shows which one began the request. The first release had no editions. */
export function editionOf(status: ShrinkStatus): Edition {
  if (status.sources?.[0]?.wildcardAlias === undefined) return undefined;
  return status.attempt === undefined ? SAFEGUARDS_EDITION : ATTEMPT_EDITION;
}

export const usesAttempts = (status: ShrinkStatus): boolean => editionOf(status) === ATTEMPT_EDITION;

export const timeOf = (epochMs: number): string => new Date(epochMs).toISOString();

export function unknownStep(name: string): Unreadable {
  const message = `This version has no step ${name}. Run the version that began the request, or a later one`;
  return { reason: "UnknownStep", message };
}

export function lacking(field: string, step: string): Unreadable {
  const message = `Step ${step} needs status.${field}, which is missing. Something else may have written the status`;
  return { reason: "InvalidStatus", message };
}

export function parseState(status: ShrinkStatus, step: StepName): State | Unreadable {
  const { plan } = status;
  if (!plan) return lacking("plan", step);
  const { target, shards, replicas } = plan;
  if (target === undefined) return lacking("plan.target", step);
  if (shards === undefined) return lacking("plan.shards", step);
  if (replicas === undefined) return lacking("plan.replicas", step);

  const [first, ...others] = status.sources ?? [];
  if (!first) return lacking("sources", step);

  return {
    step,
    plan: { ...plan, target, shards, replicas },
    records: [first, ...others],
    edition: editionOf(status),
    usesAttempts: usesAttempts(status),
    isFromFirstRelease: editionOf(status) === undefined,
  };
}
