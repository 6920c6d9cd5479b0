import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import { LONGEST_MESSAGE } from "../../conditions.ts";
import { inSeconds } from "../../wording.ts";
import { makesWritesWait } from "../job/write-pause.ts";
import { partsOf } from "../parts.ts";

// A rollback undoes the request's changes, but brings back no write that was refused. So every last message says this.

const LOSS = "so a writer that did not retry has lost what it sent then";

function describeRefusals({ writesRefusedSeconds, writePauseSeconds, blockTime }: ShrinkStatus): string | undefined {
  if (writesRefusedSeconds === undefined) {
    const hasBlocked = blockTime !== undefined || Boolean(writePauseSeconds);
    return hasBlocked ? `Writes were refused for a time of which an earlier release kept no total, ${LOSS}` : undefined;
  }
  if (writesRefusedSeconds === 0) return undefined;
  return `Writes were refused for ${inSeconds(writesRefusedSeconds)} in all, ${LOSS}`;
}

function describeWait(spec: ShrinkSpec, { writePauseSeconds = 0 }: ShrinkStatus, refusals: string | undefined): string {
  const longest = inSeconds(writePauseSeconds);
  const throughAlias = refusals
    ? `${refusals}. That was before the switch, at which writes through an alias waited for at most ${longest}`
    : `No write through an alias was refused, and the longest wait was ${longest}`;
  if (!partsOf(spec).cutover.takesName) return throughAlias;
  return `${throughAlias}. Writes by the index's own name were refused for about that long`;
}

/** What the request has done to writers, if anything, for its last message. */
function describeWrites(spec: ShrinkSpec, status: ShrinkStatus): string | undefined {
  const refusals = describeRefusals(status);
  const haveWaited = makesWritesWait(spec) && status.switchTime !== undefined && Boolean(status.writePauseSeconds);
  return haveWaited ? describeWait(spec, status, refusals) : refusals;
}

/** The outcome, followed by any clashes and by that. A long message is cut short, so that the end is never what gets lost. */
export function withWritesDescribed(outcome: string, spec: ShrinkSpec, status: ShrinkStatus): string {
  const message = [outcome, ...(status.clashes ?? [])].join(". ");
  const writes = describeWrites(spec, status);
  if (writes === undefined) return message;
  const room = LONGEST_MESSAGE - `.... ${writes}`.length;
  return `${message.length > room ? `${message.slice(0, room)}...` : message}. ${writes}`;
}
