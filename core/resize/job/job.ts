import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import type { Facts } from "./facts.ts";
import type { Traits } from "./traits.ts";

/** What a step is given: the facts of a running request, and the traits of its method, transfer and cut-over. */
export interface Job extends Facts, Traits {}

/** The data stream in which the target is to take its source's place. */
export function streamOf({ cutover, records }: Job): string | undefined {
  return cutover.replacesSource ? records[0].dataStream : undefined;
}

/** What the status records to tell of something that will answer differently, in the plan and in the last message. */
export function withNotice({ plan }: Job, notice: string): ShrinkStatus {
  const notices = new Set(plan.notices).add(notice);
  return { plan: { ...plan, notices: [...notices] } };
}
