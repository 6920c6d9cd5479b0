import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import { toMilliseconds } from "../../../crds/units.ts";

/** When the source is due for deletion, in epoch milliseconds: `Infinity` if it is to be kept. */
export function deletionTime({ spec, status, metadata }: ShrinkRequest): number {
  if (spec.cutover === "Replace") return 0;
  if (spec.retainFor === undefined || spec.cancel || metadata.deletionTimestamp) return Infinity;
  return Date.parse(status?.switchTime ?? "") + toMilliseconds(spec.retainFor);
}

export function describeSuccess(request: ShrinkRequest): string {
  const { plan, sources = [], verification, sourceState } = request.status ?? {};
  const shardsBefore = sources.reduce((total, { shards }) => total + shards, 0);
  const [source, is] = sources.length === 1 ? [sources[0]?.name ?? "", "is"] : [`the ${sources.length} sources`, "are"];
  const due = deletionTime(request);
  const until = Number.isFinite(due) ? ` until ${new Date(due).toISOString().replace(/\.\d+Z$/, "Z")}` : "";
  const fate =
    sourceState === "Retained"
      ? `kept, hidden and read-only${until}`
      : sourceState === "Deleted"
        ? "deleted"
        : "as found";
  const result = `${plan?.target ?? ""} holds all ${verification?.targetDocuments ?? 0} documents, shards: ${shardsBefore} to ${plan?.shards ?? 0}; ${source} ${is} ${fate}`;
  return [result, ...(plan?.notices ?? [])].join(". ");
}

/** Whether the request has succeeded, and only keeps its source until that is due for deletion. */
export const isResting = ({ phase, step }: ShrinkStatus): boolean => phase === "Succeeded" && step === "Retain";
