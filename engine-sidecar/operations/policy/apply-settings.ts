import { z } from "zod";
import type { SettingsPatch } from "../../contract/indices.ts";
import type { IndexRef } from "../../contract/names.ts";
import type { ReplyOf } from "../../contract/operations.ts";
import { EngineFailure } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { inBatches, path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";

type Refused = ReplyOf<"applySettings">["refused"];

const uuids = z.record(z.string(), z.object({ settings: z.object({ "index.uuid": z.string() }) }));

/** Leaves out an index that was deleted or replaced: its name may now be a stranger's, or an alias. */
async function send(session: Session, indices: IndexRef[], settings: SettingsPatch): Promise<void> {
  const present = await session.send({
    path: path`/${indices.map(({ name }) => name)}/_settings/index.uuid`,
    query: { flat_settings: true, ignore_unavailable: true },
    reply: uuids,
  });
  const found = new Set(Object.values(present).map(({ settings }) => settings["index.uuid"]));
  const names = indices.filter(({ uuid }) => found.has(uuid)).map(({ name }) => name);
  if (names.length > 0) await session.change({ method: "PUT", path: path`/${names}/_settings`, body: settings });
}

/** The engine takes a batch whole or not at all, so a refused one is halved until the indices at fault stand alone. */
async function sendOrHalve(session: Session, indices: IndexRef[], settings: SettingsPatch): Promise<Refused> {
  try {
    await send(session, indices, settings);
    return [];
  } catch (error) {
    if (!(error instanceof EngineFailure) || (error.code === "Busy" && error.type !== "cluster_block_exception"))
      throw error;
    if (indices.length === 1) return indices.map(({ name }) => ({ index: name, message: error.message }));
    const half = Math.ceil(indices.length / 2);
    return [
      ...(await sendOrHalve(session, indices.slice(0, half), settings)),
      ...(await sendOrHalve(session, indices.slice(half), settings)),
    ];
  }
}

export const applySettings: Handler<"applySettings"> = async (session, { indices, settings }) => {
  const refused: Refused = [];
  for (const names of inBatches(indices.map(({ name }) => name))) {
    const batch = indices.filter(({ name }) => names.includes(name));
    refused.push(...(await sendOrHalve(session, batch, settings)));
  }
  return { refused };
};
