import type { RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import type { Draft } from "../checks/draft.ts";
import type { Job } from "../job/job.ts";
import type { JobWithTarget } from "../job/needs.ts";
import type { Outcome } from "../job/outcome.ts";
import type { Recorded } from "../job/references.ts";
import type { MethodTraits } from "../job/traits.ts";
import type { Part } from "../part.ts";

/** One way to make the target. */
export interface Method extends MethodTraits, Part<"method"> {
  /** Why there is nothing to do. */
  reasonToSkip?: (draft: Draft) => string | undefined;
  /** For a target that was there before the request: what a rollback does in place of deleting it, and then says. */
  keepTarget?: { undo: (job: JobWithTarget) => Outcome | undefined; says: (job: Job) => string };
  /** How the sidecar can tell that a target holds only copies, before it deletes that in a rollback. */
  extentOfCopy: (job: Recorded) => Pick<RequestOf<"discardTarget">, "copiedSeqNos" | "mostDocuments">;
}
