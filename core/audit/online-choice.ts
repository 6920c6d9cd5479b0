import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";
import { factsOf } from "../index/facts.ts";
import { readsAtStake } from "../index/reads.ts";
import { PAUSED, PAUSED_AT_SWITCH, PAUSED_BY_NAME, STALE_READS, type Risk } from "../index/risks.ts";
import { whyNotWait } from "../index/waiting.ts";
import { hasWriteAlias } from "../index/writers.ts";
import type { Inspection } from "./inspection.ts";

const MAX_PAUSE = "5s";

type Online = NonNullable<ShrinkSpec["online"]>;

/** How a live index is resized, and what its writers and readers could notice. */
export interface OnlineChoice {
  online: Online;
  risks: Risk[];
  /** A sentence on why writes are refused all the same. */
  note?: string;
  /** Whether it stands in for a gentler way, which a check has stopped. */
  isFallback?: boolean;
}

function withoutRepository(note: string | undefined): OnlineChoice {
  return { online: { maxPause: MAX_PAUSE }, risks: [PAUSED], note };
}

/** The gentlest way whose request is not known to be stopped. `refusalOf` gives what a request's own checks have said. */
export function chooseOnline(
  index: IndexSnapshot,
  { snapshot, repository }: Inspection,
  refusalOf: (online: Online) => string | undefined,
): OnlineChoice {
  const againstWaiting = hasWriteAlias(factsOf(index, snapshot)) ? whyNotWait(index) : "has no alias that takes writes";
  if (repository.kind === "Declined") return withoutRepository(undefined);
  if (repository.kind !== "Use") {
    const how = repository.kind === "Unlisted" ? ", named with --repository," : "";
    return withoutRepository(
      `A snapshot repository${how} would avoid the ${againstWaiting ? "first pause" : "pauses"}.`,
    );
  }

  const refusing = { maxPause: MAX_PAUSE, repository: repository.name };
  const waiting = { ...refusing, writes: "Wait" } as const;
  const waitRefusal = refusalOf(waiting);
  if (!againstWaiting && !waitRefusal) {
    const risks = readsAtStake(index.copies) === "None" ? [PAUSED_BY_NAME] : [STALE_READS, PAUSED_BY_NAME];
    return { online: waiting, risks };
  }
  const refusal = refusalOf(refusing);
  if (refusal)
    return { ...withoutRepository(`A check stops the use of the repository: ${refusal}.`), isFallback: true };
  const note = againstWaiting
    ? `Writes can't wait in an index that ${againstWaiting}.`
    : `A check stops writes from waiting: ${waitRefusal ?? ""}.`;
  return { online: refusing, risks: [PAUSED_AT_SWITCH], note, isFallback: !againstWaiting };
}
