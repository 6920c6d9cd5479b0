import { setTimeout as delay } from "node:timers/promises";
import { OperationError } from "../../contract/errors.ts";
import { isSameJson } from "../../../definition/exact-json.ts";
import { inheritedSettings } from "../../../definition/index-settings.ts";
import type { ReplyOf, RequestOf } from "../../contract/operations.ts";
import { putSettings } from "../../engine/index-calls.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import type { Session } from "../../engine/session.ts";
import { deleteSource } from "../shrink/delete-index.ts";
import type { Reached } from "./follower.ts";

/** A search that runs for longer is not awaited, because those who write by the source's name are waiting too. */
const LONGEST_DRAIN_MS = 1000;
/** For a caller without an attempt, which would not know to lift a block on reads. */
const DRAIN_WITHOUT_BLOCK_MS = 200;

/** After the switch: gives the target all that only the source can tell, and then its name. */
export async function replaceSource(
  session: Session,
  { source, target, replace, reshape, sourceSettings }: RequestOf<"pauseAndSwitch">,
  reached: Reached,
  endsAt: number,
): Promise<ReplyOf<"deleteSource">> {
  if (!replace) return {};
  await Promise.all([
    putSettings(session, target.name, replace.settings),
    session.attempt
      ? putSettings(session, source.name, { "index.blocks.read": "true" })
      : delay(DRAIN_WITHOUT_BLOCK_MS),
  ]);
  const [{ mapping, settings, revision }] = await expectIndices(session, [source]);
  const isFollowed =
    isSameJson(mapping, reached.source.mapping) &&
    isSameJson(inheritedSettings(settings), inheritedSettings(sourceSettings));
  if (!isFollowed) throw new OperationError("Conflict", `${source.name} has changed in the pause`);
  const drainMs = Math.max(0, Math.min(LONGEST_DRAIN_MS, (endsAt - performance.now()) / 2));
  return deleteSource(session, {
    source: { ...source, maxSeqNos: reached.maxSeqNos },
    target: { ...target, maxSeqNos: reached.targetSeqNos },
    nameAlias: replace.nameAlias,
    handOver: { revision, drainMs, reshape },
  });
}
