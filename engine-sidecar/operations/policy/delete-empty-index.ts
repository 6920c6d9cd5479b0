import { OperationError } from "../../contract/errors.ts";
import type { IndexRef } from "../../contract/names.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";
import { readShardStats } from "../../engine/shard-stats.ts";
import { blockWrites, refreshIndex, updateSettings } from "../index-changes.ts";
import { writeTargetsOf } from "./write-targets.ts";

/** Throws unless every primary, refreshed, shows no document, and no writes are sent here. */
async function expectEmpty(session: Session, index: IndexRef): Promise<void> {
  await refreshIndex(session, { index });
  const [[{ settings }], stats, [target]] = await Promise.all([
    expectIndices(session, [index]),
    readShardStats(session, [index.name]),
    writeTargetsOf(session, index.name),
  ]);
  const copies = stats.filter((copy) => copy.uuid === index.uuid);
  const answered = new Set(copies.filter((copy) => copy.primary).map((copy) => copy.shard));
  if (target) throw new OperationError("Conflict", `${index.name} is the write index of ${target}`);
  if (copies.some((copy) => copy.stats.documents > 0))
    throw new OperationError("Conflict", `${index.name} holds documents after all`);
  if (answered.size !== Number(settings["index.number_of_shards"]))
    throw new OperationError("Busy", `Not every shard of ${index.name} gave its count`);
}

export const deleteEmptyIndex: Handler<"deleteEmptyIndex"> = async (session, { index, wasBlocked }) => {
  try {
    // Before the block too, so that an index that only looked empty never refuses a write.
    await expectEmpty(session, index);
    await blockWrites(session, { index });
    await expectEmpty(session, index);
    await session.change({ method: "DELETE", path: path`/${index.name}` });
    return {};
  } catch (error) {
    // If this fails too, the caller sees the block and lifts it.
    if (!wasBlocked) await liftBlock(session, index).catch(() => undefined);
    throw error;
  }
};

async function liftBlock(session: Session, index: IndexRef): Promise<void> {
  const [{ settings }] = await expectIndices(session, [index]);
  if (settings["index.blocks.write"] === "true")
    await updateSettings(session, { index, settings: { "index.blocks.write": null } });
}
