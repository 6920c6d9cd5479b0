import { z } from "zod";
import { isObject } from "../../contract/exact-json.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import { dynamicChoices, dynamicUpdate, type DynamicChoice, type Json } from "../../contract/mapping-tree.ts";

/** In the mapping's `_meta`: each `dynamic` that was turned off, so that it can be put back. */
const RECORD_KEY = "shardwright_paused_dynamic";
const pauseRecord = z.object({
  version: z.literal(1),
  objects: z.array(z.object({ path: z.array(z.string()), dynamic: z.string() })),
});

const metaOf = (mapping: Json): Json => (isObject(mapping._meta) ? mapping._meta : {});

export function pausedObjects(mapping: Json): DynamicChoice[] | undefined {
  return pauseRecord.safeParse(metaOf(mapping)[RECORD_KEY]).data?.objects;
}

/** The root, and the objects with a `dynamic` of their own, that let a document add fields. */
export function growingObjects(mapping: Json): DynamicChoice[] {
  return dynamicChoices({ dynamic: "true", ...mapping }).filter(
    ({ dynamic }) => dynamic !== "false" && dynamic !== "strict",
  );
}

export const setDynamicMapping: Handler<"setDynamicMapping"> = async (session, { index, paused }) => {
  const [{ mapping }] = await expectIndices(session, [index]);
  const [growing, earlier] = [growingObjects(mapping), pausedObjects(mapping)];
  if (paused ? growing.length === 0 : !earlier) return {};
  // What somebody has turned on since the pause is their newer wish.
  const turnedOn = new Set(growing.map((choice) => JSON.stringify(choice.path)));
  const stillOff = (earlier ?? []).filter((choice) => !turnedOn.has(JSON.stringify(choice.path)));
  const choices = paused ? growing.map((choice) => ({ ...choice, dynamic: "false" })) : stillOff;
  const record = paused ? { version: 1, objects: [...stillOff, ...growing] } : undefined;
  const body = { ...dynamicUpdate(mapping, choices), _meta: { ...metaOf(mapping), [RECORD_KEY]: record } };
  await session.change({ method: "PUT", path: path`/${index.name}/_mapping`, body });
  return {};
};
