import type { ShrinkRequest, ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { Plan } from "../../../crds/shrink-status.ts";
import type { Draft, SizedDraft } from "../checks/draft.ts";
import type { Job } from "../job/job.ts";
import type { Outcome } from "../job/outcome.ts";
import type { TransferTraits } from "../job/traits.ts";
import type { Part } from "../part.ts";

/** What a transfer does in the checks and at the end, if it makes an index of its own beside the target. */
export interface OwnIndex {
  /** What the plan says of it. */
  plan: (draft: Draft) => Partial<Plan>;
  /** The draft as it will be once that index takes up room. */
  reserveRoom: (draft: SizedDraft) => SizedDraft;
  /** Why it has to outlive a rollback. */
  reasonToKeep: (job: Job) => string | undefined;
}

/** How the driver hurries while writers are waiting. */
export interface Hurry {
  /** How long to wait for any answer. */
  callDeadlineMs: number;
  /** How soon to follow up a call that has failed. */
  retryDelayMs: number;
}

/** What `shardwright plan` expects, as phrases. */
export interface Times {
  /** How long the target takes to build. */
  building: string;
  /** What deletions add to an online request's last pause. */
  deletionSearch: string;
}

/** One answer to what happens to writers while the target is made. */
export interface Transfer extends TransferTraits, Part<"transfer"> {
  ownIndex?: OwnIndex;
  /** It is absent, or gives `undefined`, while there is no hurry. */
  hurry?: (request: ShrinkRequest, now: number) => Hurry | undefined;
  /**
   * In a rollback: `Done` with what to record of the open pause, or if `mayAsk`, first a question to the sidecar. Without
   * this, a pause ends when its block is seen to be gone.
   */
  accountForPause?: (job: Job, mayAsk: boolean) => Outcome | undefined;
  /** What a rollback has to see to before all else, since writers are using the target. */
  undoFirst?: (job: Job) => Outcome | undefined;
  /** Why the target has to outlive a rollback. */
  reasonToKeepTarget?: (job: Job) => string | undefined;
  /** What `shardwright plan` says of writes. */
  describeWrites: (spec: ShrinkSpec, times: Times) => string;
}
