import { WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import { OperationError } from "../../contract/errors.ts";
import { isWildcardAlias, type IndexRef } from "../../contract/names.ts";
import { deleteIfSafe, reasonToKeepEmpty } from "../../engine/deletion-gate.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices, readIndices } from "../../engine/index-metadata.ts";
import { resolve } from "../../engine/name-resolution.ts";
import type { Session } from "../../engine/session.ts";
import { readShardStats } from "../../engine/shard-stats.ts";
import { blockWrites, updateSettings } from "../index-changes.ts";
import { writeTargetsOf } from "./write-targets.ts";

async function expectNoWriters(session: Session, { name }: IndexRef): Promise<void> {
  const [target] = await writeTargetsOf(session, name);
  if (target) throw new OperationError("Conflict", `${name} is the write index of ${target}`);
}

/** Whoever deletes an index blocks it first, so one that is blocked and empty may be just about to go. */
async function anyStays(session: Session, names: string[]): Promise<boolean> {
  const isWritable = (await readIndices(session, names)).some(({ settings }) => settings[WRITE_BLOCK] !== "true");
  return isWritable || (await readShardStats(session, names)).some(({ stats }) => stats.documents > 0);
}

/** Without its last index, reads of an alias would fail, and a write would make a stray index. */
async function expectAliasesToLast(session: Session, index: IndexRef, wasBlocked: boolean): Promise<void> {
  const [{ aliases }] = await expectIndices(session, [index]);
  for (const alias of aliases.filter((name) => !isWildcardAlias(name))) {
    const holders = (await resolve(session, alias)).aliases.flatMap(({ indices }) => indices);
    const others = holders.filter((name) => name !== index.name);
    // If their owner has blocked all of them, one still has to be deleted first.
    const isSafe = others.length > 0 && (wasBlocked || (await anyStays(session, others)));
    if (!isSafe)
      throw new OperationError("Conflict", `${index.name} is kept, because ${alias} might be left without an index`);
  }
}

export const deleteEmptyIndex: Handler<"deleteEmptyIndex"> = async (session, { index, wasBlocked }) => {
  try {
    // Before the block too, so that an index that only looked empty never refuses a write.
    const [metadata] = await expectIndices(session, [index]);
    await expectNoWriters(session, index);
    const reason = await reasonToKeepEmpty(session, metadata);
    if (reason) throw new OperationError("Conflict", `${index.name} is kept, because ${reason}`);
    await expectAliasesToLast(session, index, wasBlocked);
    await blockWrites(session, { index });
    await Promise.all([expectNoWriters(session, index), expectAliasesToLast(session, index, wasBlocked)]);
    const { kept } = await deleteIfSafe(session, index, { kind: "Empty" });
    if (kept) throw new OperationError("Conflict", kept);
    return {};
  } catch (error) {
    // If this fails too, the caller sees the block and lifts it.
    if (!wasBlocked) await liftBlock(session, index).catch(() => undefined);
    throw error;
  }
};

async function liftBlock(session: Session, index: IndexRef): Promise<void> {
  const [{ settings }] = await expectIndices(session, [index]);
  if (settings[WRITE_BLOCK] === "true") await updateSettings(session, { index, settings: { [WRITE_BLOCK]: null } });
}
