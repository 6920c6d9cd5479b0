import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import type { Plan } from "../../../crds/shrink-status.ts";
import type { Definition } from "../../../definition/index-definition.ts";
import type { Allocation } from "../../../engine-sidecar/contract/cluster.ts";
import type { IndexState, ResolvedName } from "../../../engine-sidecar/contract/indices.ts";
import type { ReplyOf } from "../../../engine-sidecar/contract/operations.ts";
import { factsOfSource, type IndexFacts } from "../../index/facts.ts";

/** The status lists every source, and has to fit in one Kubernetes object. */
export const MOST_SOURCES = 400;

/** The request that a revert takes back. */
export interface Reverted {
  request: ShrinkRequest;
  /** Its source and its target. Either is absent if it is gone. */
  old?: IndexState;
  present?: IndexState;
  /** Per shard of that target: its source has every write up to this. */
  checkpoints: number[];
}

/** What the engine shows to a request that has not started. */
export interface Survey {
  /** What `spec.index` stands for. */
  resolved: ResolvedName;
  /** In the order of their names. */
  sources: IndexState[];
  /** Of the sources, in their order. One that a block keeps from being read is left out. */
  definitions: Definition[];
  /** Aliases of the source that are known to point to no other index. They are looked for only where that matters. */
  soleAliases?: string[];
  /** The source that an alias can roll over from, if that alias is to move. */
  rolling?: IndexFacts;
  target: string;
  /** What has the target's name now. */
  targetTakenBy: ResolvedName["kind"];
  allocation: Allocation;
  /** Absent for sources that no lifecycle policy can be managing. */
  lifecycleFacts?: ReplyOf<"inspectLifecycle">;
  /** Absent unless the spec has `online.repository`, with a valid name. */
  repository?: ReplyOf<"inspectRepository">;
  tokenLimits?: Plan["tokenLimits"];
  reverted?: Reverted;
}

export function factsOfSources(survey: Pick<Survey, "sources" | "definitions" | "soleAliases">): IndexFacts[] {
  return survey.sources.map((source) => {
    const definition = survey.definitions.find(({ uuid }) => uuid === source.uuid);
    return factsOfSource(source, definition, survey.soleAliases);
  });
}
