import type { ShrinkRequest, ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { Job } from "../job/job.ts";
import type { Outcome } from "../job/outcome.ts";
import type { CutoverTraits } from "../job/traits.ts";
import type { Part } from "../part.ts";
import type { StepName } from "../step-table.ts";

/** One answer to what becomes of the source and its names. A new one is a file beside `replace.ts`, listed in `parts.ts`. */
export interface Cutover extends CutoverTraits, Part<"cutover"> {
  /** When the source is due for deletion, in epoch milliseconds. It is `Infinity` if the source is to be kept. */
  deletionTime: (request: ShrinkRequest) => number;
  /** What it sees to each time before the request comes to rest until then. */
  beforeResting?: (job: Job) => Outcome | undefined;
  /** What `shardwright plan` says that it deletes, and what writers have to know. `sources` are their names, as a phrase. */
  describe: (spec: ShrinkSpec, sources: string) => { deletes: string; writes?: string };
  /** What a request that has given up after its switch says of where the data is, if there is more to say than of its source. */
  describeLeftovers?: (job: Job) => string | undefined;
  /** Its steps that would have nothing to do, which `shardwright plan` leaves out. */
  idleSteps: (spec: ShrinkSpec) => StepName[];
}
