import type { ShrinkRequest, ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { CheckResult } from "../../../crds/shrink-status.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import type { ShardStats } from "../job/copies.ts";
import type { Survey } from "./survey.ts";
import type { SearchCluster } from "../../../crds/search-cluster.ts";
import type { Method } from "../methods/method.ts";

/** A plan before its checks. */
export interface Draft extends Survey {
  request: ShrinkRequest;
  spec: ShrinkSpec;
  method: Method;
  cluster: SearchCluster;
  /** The last source, from which the target takes its settings. */
  newest: IndexState;
  replicas: number;
  /** Of every source's primaries. Absent while one of them does not report. */
  stats?: ShardStats[];
  /** Absent while it depends on `stats`. */
  shards?: number;
  /** Every other request that the controller knows. */
  peers: ShrinkRequest[];
  /** Epoch milliseconds. */
  now: number;
}

/** A draft with all its figures, and a shard count that the method can make. */
export type SizedDraft = Draft & { stats: ShardStats[]; shards: number };

/** `undefined` is a pass. */
export type Verdict = Omit<CheckResult, "name"> | undefined;

export const named = (name: string, verdict: Verdict): CheckResult => ({ name, ...(verdict ?? { result: "Passed" }) });

/** It can never pass. */
export const refuse = (message: string | false | undefined): Verdict =>
  message ? { result: "Failed", message } : undefined;

/** It may pass later. */
export const postpone = (message: string | false | undefined): Verdict =>
  message ? { result: "Waiting", message } : undefined;

/** The problem of the first source that has one. */
export function anySource<Source extends IndexState>(
  { sources }: { sources: Source[] },
  problemOf: (source: Source) => string | false | undefined,
): string | undefined {
  const source = sources.find(problemOf);
  return source && `${source.name} ${String(problemOf(source))}`;
}
