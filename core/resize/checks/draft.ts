import type { SearchCluster } from "../../../crds/search-cluster.ts";
import type { ShrinkRequest, ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { Plan } from "../../../crds/shrink-status.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import type { IndexFacts } from "../../index/facts.ts";
import type { ShardStats } from "../job/copies.ts";
import type { AcceptedPlan } from "../job/state.ts";
import type { Traits } from "../job/traits.ts";
import type { Survey } from "./survey.ts";

// These are what a check is given. Each of the three adds to the one before.

/** A request, with what its names stand for in the engine. */
export interface Inquiry extends Survey, Traits {
  request: ShrinkRequest;
  spec: ShrinkSpec;
  cluster: SearchCluster;
  /** Every other request that the controller knows. */
  peers: ShrinkRequest[];
  /** Epoch milliseconds. */
  now: number;
}

/** An inquiry whose sources have been found. */
export interface Draft extends Inquiry {
  /** The last source, from which the target takes its settings. */
  newest: IndexState;
  /** Of each source, in the terms of `core/index/`. */
  facts: IndexFacts[];
  /** Of every source's primaries. Absent while one of them does not report. */
  stats?: ShardStats[];
  /** The target's shard count. Absent while it depends on `stats`. */
  shards?: number;
  /** What has been decided so far. */
  plan: Plan;
}

/** A draft with all its figures, and a shard count that the method can make. */
export interface SizedDraft extends Draft {
  stats: ShardStats[];
  shards: number;
  plan: AcceptedPlan;
  /** What `allocation` counts already, although it does not exist yet. */
  roomReservedFor?: string;
}
