import type { Plan } from "../../../crds/shrink-status.ts";
import type { Allocation } from "../../../engine-sidecar/contract/cluster.ts";
import type { IndexState, ResolvedName } from "../../../engine-sidecar/contract/indices.ts";
import type { ReplyOf } from "../../../engine-sidecar/contract/operations.ts";
import type { Definition } from "../../../definition/index-definition.ts";

/** Status lists every source, and has to fit in one Kubernetes object. */
export const MOST_SOURCES = 400;

/** What a request that has not started needs to know. */
export interface Survey {
  resolved: ResolvedName;
  /** In the order of their names. */
  sources: IndexState[];
  target: string;
  /** What bears the target's name now. */
  targetTakenBy: ResolvedName["kind"];
  allocation: Allocation;
  /** Of the sources, in their order. One that a block keeps from being read is left out. */
  definitions: Definition[];
  /** The source that an alias can roll over from, if that alias is to move. */
  rolling?: IndexState;
  /** With `online`: whether writers can reach the source through an alias. */
  hasWriteAlias?: boolean;
  /** Absent for sources that ILM does not manage. */
  lifecycleFacts?: ReplyOf<"inspectLifecycle">;
  tokenLimits?: Plan["tokenLimits"];
}
