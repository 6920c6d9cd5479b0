import type { RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import type { Draft } from "../checks/draft.ts";
import type { Job } from "../job/job.ts";
import type { MethodTraits } from "../job/traits.ts";
import type { Part } from "../part.ts";

/** One way to make the target. */
export interface Method extends MethodTraits, Part<"method"> {
  /** Why there is nothing to do. */
  reasonToSkip?: (draft: Draft) => string | undefined;
  /** How the sidecar can tell that a target holds only copies, before it deletes that in a rollback. */
  extentOfCopy: (job: Job) => Pick<RequestOf<"discardTarget">, "copiedSeqNos" | "mostDocuments">;
}
