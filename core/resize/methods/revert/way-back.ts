import type { ShrinkRequest } from "../../../../crds/shrink-request.ts";
import { isFinal, type SourceRecord } from "../../../../crds/shrink-status.ts";
import { HIDDEN, WRITE_BLOCK } from "../../../../definition/setting-keys.ts";
import type { IndexState } from "../../../../engine-sidecar/contract/indices.ts";
import { checkNoOtherBlocks, checkOpen } from "../../../index/obstacles.ts";
import { listed } from "../../../wording.ts";
import type { Inquiry } from "../../checks/draft.ts";
import { postpone, refuse, type Problem } from "../../checks/problem.ts";
import { primaryStats, usersOf } from "../../job/copies.ts";
import { recordDespiteRevert } from "../../job/revert-stamp.ts";
import { sharesCluster } from "../../queue/claims.ts";
import { revertedBy, switchedRevertOf } from "../../queue/reverts.ts";
import { RESTING_STEP } from "../../step-table.ts";

// Whether there is a way back from the request that a revert names.

const BY_HAND = "The only way back is a request with method Reindex";

function problemWithRequest(reverted: ShrinkRequest, { request, spec, peers }: Inquiry): Problem | undefined {
  const { name } = reverted.metadata;
  const { phase, step, switchTime, sourceState, sources = [] } = reverted.status ?? {};
  if (!sharesCluster(reverted, request))
    return refuse(`ShrinkRequest ${name} is for the cluster ${reverted.spec.cluster}`);
  if (!switchTime && isFinal(phase)) return refuse(`ShrinkRequest ${name} ended as ${phase ?? ""}, and never switched`);
  if (!switchTime) return refuse(`ShrinkRequest ${name} has not switched yet. To call it off, cancel it`);
  if (sourceState === undefined)
    return refuse(`ShrinkRequest ${name} only made a copy, and its source is still in use`);
  const earlier = switchedRevertOf(reverted, peers)?.metadata.name;
  if (earlier !== undefined)
    return refuse(`ShrinkRequest ${name} has been reverted already. To undo that, revert ${earlier}`);
  if (sourceState === "Restored") return refuse(`ShrinkRequest ${name} has been reverted already`);
  if (sourceState === "Deleted") return refuse(`The source is gone: ShrinkRequest ${name} has deleted it. ${BY_HAND}`);
  if (sources.length > 1)
    return refuse(
      `ShrinkRequest ${name} merged ${sources.length} indices, and a newer document belongs to none of them`,
    );
  if (reverted.spec.online?.writes === "Wait" && spec.online?.writes === undefined)
    return refuse(
      `ShrinkRequest ${name} made writes wait. Set online.writes to Wait to do the same, or else to Refuse`,
    );
  const isAtRest = isFinal(phase) && (step === undefined || step === RESTING_STEP);
  return isAtRest ? undefined : postpone(`Waiting for ShrinkRequest ${name} to end`);
}

function problemWithTarget({ status, metadata }: ShrinkRequest, { reverted, peers }: Inquiry): Problem | undefined {
  const name = status?.plan?.target ?? "";
  const later = peers.find(
    (peer) =>
      (peer.status?.sourceState === "Retained" || peer.status?.sourceState === "Deleted") &&
      peer.status.sources?.some(({ uuid }) => uuid === status?.targetUuid) &&
      !switchedRevertOf(peer, peers),
  );
  if (later) {
    // The name of a request in another namespace is none of this one's business.
    const subject = later.metadata.namespace === metadata.namespace ? ` ${later.metadata.name}` : "";
    const advice = later.status?.sourceState === "Retained" ? "Revert that first" : BY_HAND;
    return refuse(`The later ShrinkRequest${subject} has built on ${name}, and has replaced it. ${advice}`);
  }
  const present = reverted?.present;
  if (!present) return refuse(`${name} was deleted or replaced, so the writes since the switch can't be read`);
  const { settings } = present;
  const isSetAside = settings[HIDDEN] === "true" && settings[WRITE_BLOCK] === "true" && usersOf(present).length === 0;
  return isSetAside
    ? refuse(`${name} is hidden, read-only and without aliases, as if a later request had built on it`)
    : undefined;
}

/** Whatever the old index has of its own would be overwritten. */
function problemWithSource(record: SourceRecord, old: IndexState | undefined): Problem | undefined {
  const { name } = record;
  if (!old) return refuse(`The source is gone: ${name} was deleted or replaced. ${BY_HAND}`);
  if (usersOf(old).length > 0) return refuse(`${name} is in use again, by ${listed(usersOf(old))}`);
  const obstacle = checkOpen(old) ?? checkNoOtherBlocks(old);
  if (obstacle) return postpone(obstacle.message);
  const stats = primaryStats(old);
  if (!stats) return postpone(`Not every primary of ${name} reports`);
  const { maxSeqNos = [], histories } = recordDespiteRevert(record, old).reference ?? {};
  if (histories?.some((history, shard) => stats[shard]?.history !== history))
    return refuse(`A shard of ${name} was reset or restored since the switch. ${BY_HAND}`);
  if (stats.some(({ maxSeqNo }, shard) => maxSeqNo !== maxSeqNos[shard]))
    return refuse(`${name} has taken writes since the switch, which a revert would lose. ${BY_HAND}`);
  const isBlocked = old.settings[WRITE_BLOCK] === "true";
  return isBlocked ? undefined : postpone(`Somebody has lifted ${WRITE_BLOCK} on ${name}. Set it again`);
}

/** The sequence numbers of a shard that was reset or restored no longer tell what is new. */
function problemWithHistory({ status }: ShrinkRequest, present: IndexState): Problem | undefined {
  const stats = primaryStats(present) ?? [];
  const histories = status?.verification?.targetHistories;
  const isReset = histories !== undefined && stats.some(({ history }, shard) => history !== histories[shard]);
  return isReset ? refuse(`A shard of ${present.name} was reset or restored since the switch. ${BY_HAND}`) : undefined;
}

/** The name is given twice, so that a slip in one of them stops the request. */
function problemWithName(
  { spec }: Inquiry,
  reverted: ShrinkRequest,
  old: string,
  present: IndexState,
): Problem | undefined {
  if ([reverted.spec.index, old, present.name, ...present.aliases].includes(spec.index)) return undefined;
  const { name } = reverted.metadata;
  return refuse(`ShrinkRequest ${name} replaced ${old} with ${present.name}, and the index ${spec.index} is neither`);
}

export function whyNoWayBack(inquiry: Inquiry): Problem | undefined {
  const { request, spec, peers, reverted: observed } = inquiry;
  // The other requests are as they are at this very moment, so this one and a deletion of the source can't both begin.
  const reverted = revertedBy(request, peers);
  if (!reverted) return refuse(`There is no ShrinkRequest ${spec.reverts ?? ""}, which holds the record of its switch`);
  const problem = problemWithRequest(reverted, inquiry);
  if (problem) return problem;

  const [record] = reverted.status?.sources ?? [];
  const isFresh = observed?.request.status?.phase === reverted.status?.phase;
  if (!record || !observed || !isFresh)
    return postpone(`ShrinkRequest ${reverted.metadata.name} changed while it was inspected`);
  const { old, present } = observed;
  return (
    problemWithTarget(reverted, inquiry) ??
    problemWithSource(record, old) ??
    (present && (problemWithHistory(reverted, present) ?? problemWithName(inquiry, reverted, record.name, present)))
  );
}
