import { isPermanent, OperationError } from "../../../engine-sidecar/contract/errors.ts";
import type { OperationName } from "../../../engine-sidecar/contract/operations.ts";
import type { NodeLoad, Paced } from "../../../engine-sidecar/contract/throttle.ts";
import { nextBackOff, type BackOff } from "./back-off.ts";
import { strainOf, type Look } from "./strain.ts";

// This is what a process has seen of a request's pace and of its cluster's load. It lives in memory. A process that takes
// over starts without a back-off, and finds any strain at its first look.

/** The operations that poll work which can be slowed down. None of them runs within a pause of an online request. */
export const PACED_OPERATIONS = ["screenDocuments", "copyDocuments", "compareDocuments", "catchUp"] as const;

export const isPaced = (operation: OperationName): boolean => PACED_OPERATIONS.some((name) => name === operation);

const BETWEEN_LOOKS_MS = { usual: 2000, afterRefusal: 60_000 };
/** Between two steps that can be slowed down, a request may not look for hours. */
const OUTDATED_MS = 30_000;
const SHORTEST_MEASUREMENT_MS = 1000;

export interface Watch {
  /** The last reply of paced work. */
  reply?: Paced;
  /** From where the pace is being measured. */
  mark?: { operation: OperationName; documents: number; at: number };
  /** In documents a second. */
  pace?: number;
  look?: Look;
  /** Why the nodes' figures can't be read. */
  lookRefusal?: string;
  backOff?: BackOff;
}

/** `undefined` until the first reply. A sidecar that is too old ignores a limit, and would refuse `inspectLoad`. */
export function canSidecarPace({ reply }: Watch): boolean | undefined {
  return reply && reply.pacedDocuments !== undefined;
}

export function isLookDue(watch: Watch, now: number): boolean {
  const pauseMs = watch.lookRefusal === undefined ? BETWEEN_LOOKS_MS.usual : BETWEEN_LOOKS_MS.afterRefusal;
  return canSidecarPace(watch) === true && now - (watch.look?.at ?? -Infinity) >= pauseMs;
}

export function afterWork(before: Watch | undefined, operation: OperationName, reply: Paced, now: number): Watch {
  const watch = { ...before, reply };
  const { mark } = watch;
  const documents = reply.pacedDocuments ?? 0;
  const newMark = { operation, documents, at: now };
  const isSameWork = mark?.operation === operation && documents >= mark.documents && now - mark.at < OUTDATED_MS;
  if (!isSameWork) return { ...watch, mark: newMark, pace: undefined };
  // A copy that sleeps between its batches has not changed its pace.
  if (documents === mark.documents || now - mark.at < SHORTEST_MEASUREMENT_MS) return watch;
  return { ...watch, mark: newMark, pace: (1000 * (documents - mark.documents)) / (now - mark.at) };
}

/** A look that fails counts as calm, so that it can't hold the work back for good. */
export function afterLook(watch: Watch | undefined, found: NodeLoad[] | OperationError, now: number): Watch {
  const hasFailed = found instanceof OperationError;
  const look = { at: now, nodes: hasFailed ? [] : found };
  const recent = now - (watch?.look?.at ?? -Infinity) < OUTDATED_MS ? watch : undefined;
  return {
    ...watch,
    look,
    lookRefusal: hasFailed && isPermanent(found.code) ? found.message : undefined,
    backOff: nextBackOff(recent?.backOff, strainOf(look, recent?.look), { pace: watch?.pace, now }),
  };
}
