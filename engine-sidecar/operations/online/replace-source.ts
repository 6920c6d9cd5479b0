import { setTimeout as delay } from "node:timers/promises";
import { isSameJson } from "../../../definition/exact-json.ts";
import { inheritedSettings } from "../../../definition/index-settings.ts";
import { READ_BLOCK } from "../../../definition/setting-keys.ts";
import { OperationError } from "../../contract/errors.ts";
import type { ReplyOf, RequestOf } from "../../contract/operations.ts";
import { putSettings } from "../../engine/index-calls.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import type { Session } from "../../engine/session.ts";
import { deleteSource } from "../shrink/delete-index.ts";
import type { RoundResult } from "./round.ts";

/** A search that runs for longer is cancelled, because those who write by the source's name are waiting too. */
const LONGEST_DRAIN_MS = 1000;
/** Of what is left of the pause, searches get this share to end. The rest is for the deletion. */
const SEARCHES_SHARE = 0.75;
/** However late it is, a search that is cancelled gets this long to notice. */
const SHORTEST_CANCEL_MS = 200;
const DRAIN_WITHOUT_BLOCK_MS = 200;

/** A caller without an attempt is of an earlier release, and would not know to lift a block on reads. It gets a short wait. */
async function stopNewSearches(session: Session, source: string): Promise<void> {
  if (session.attempt) await putSettings(session, source, { [READ_BLOCK]: "true" });
  else await delay(DRAIN_WITHOUT_BLOCK_MS);
}

/** After the switch: gives the target its remaining settings, deletes the source, and makes its name an alias of the target. */
export async function replaceSource(
  session: Session,
  { source, target, replace, reshape, sourceSettings }: RequestOf<"pauseAndSwitch">,
  lastRound: Pick<RoundResult, "source" | "maxSeqNos"> & { position: { targetSeqNos: number[] } },
  endsAt: number,
): Promise<ReplyOf<"deleteSource">> {
  if (!replace) return {};
  await Promise.all([putSettings(session, target.name, replace.settings), stopNewSearches(session, source.name)]);
  const [{ mapping, settings, revision }] = await expectIndices(session, [source]);
  const isUnchanged =
    isSameJson(mapping, lastRound.source.mapping) &&
    isSameJson(inheritedSettings(settings), inheritedSettings(sourceSettings));
  if (!isUnchanged) throw new OperationError("Conflict", `${source.name} has changed in the pause`);
  // The disk monitor of OpenSearch 3 lifts blocks on reads. Had it done so just now, new searches would get past the wait.
  if (session.attempt && settings[READ_BLOCK] !== "true")
    throw new OperationError("Conflict", `Somebody has lifted the block on reads from ${source.name}`);
  const leftMs = Math.max(0, endsAt - performance.now());
  const drainMs = Math.min(LONGEST_DRAIN_MS, leftMs / 2);
  const cancelMs = Math.max(SHORTEST_CANCEL_MS, SEARCHES_SHARE * leftMs - drainMs);
  return deleteSource(session, {
    source: { ...source, maxSeqNos: lastRound.maxSeqNos },
    target: { ...target, maxSeqNos: lastRound.position.targetSeqNos },
    nameAlias: replace.nameAlias,
    handOver: { revision, drainMs, cancelMs, reshape },
  });
}
