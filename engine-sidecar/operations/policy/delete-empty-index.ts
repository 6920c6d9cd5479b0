import { OperationError } from "../../contract/errors.ts";
import type { IndexRef } from "../../contract/names.ts";
import { deleteIfSafe, reasonToKeep } from "../../engine/deletion-gate.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import type { Session } from "../../engine/session.ts";
import { blockWrites, updateSettings } from "../index-changes.ts";
import { writeTargetsOf } from "./write-targets.ts";

async function expectNoWriters(session: Session, { name }: IndexRef): Promise<void> {
  const [target] = await writeTargetsOf(session, name);
  if (target) throw new OperationError("Conflict", `${name} is the write index of ${target}`);
}

export const deleteEmptyIndex: Handler<"deleteEmptyIndex"> = async (session, { index, wasBlocked }) => {
  try {
    // Before the block too, so that an index that only looked empty never refuses a write.
    const [metadata] = await expectIndices(session, [index]);
    await expectNoWriters(session, index);
    const doubt = await reasonToKeep(session, metadata, { kind: "Empty" });
    if (doubt) throw new OperationError("Conflict", `${index.name} is kept, because ${doubt}`);
    await blockWrites(session, { index });
    await expectNoWriters(session, index);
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
  if (settings["index.blocks.write"] === "true")
    await updateSettings(session, { index, settings: { "index.blocks.write": null } });
}
