import { z } from "zod";
import { isObject } from "../../engine/exact-json.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import { isObjectField, membersOf, type Json } from "./mapping-tree.ts";

/** In the mapping's `_meta`: each `dynamic` that was turned off, so that it can be put back. */
const RECORD_KEY = "shardwright_paused_dynamic";
const pauseRecord = z.object({
  version: z.literal(1),
  objects: z.array(z.object({ path: z.array(z.string()), dynamic: z.string() })),
});
type Choice = z.infer<typeof pauseRecord>["objects"][number];

const metaOf = (mapping: Json): Json => (isObject(mapping._meta) ? mapping._meta : {});

export function pausedObjects(mapping: Json): Choice[] | undefined {
  return pauseRecord.safeParse(metaOf(mapping)[RECORD_KEY]).data?.objects;
}

/** The root, and the objects with a `dynamic` of their own, that let a document add fields. */
export function growingObjects(object: Json, at: string[] = []): Choice[] {
  const inherited = at.length === 0 ? "true" : undefined;
  const dynamic = typeof object.dynamic === "string" ? object.dynamic : inherited;
  const grows = dynamic !== undefined && dynamic !== "false" && dynamic !== "strict";
  const inner = membersOf(object.properties)
    .filter(([, field]) => isObjectField(field))
    .flatMap(([name, field]) => growingObjects(field, [...at, name]));
  return grows ? [{ path: at, dynamic }, ...inner] : inner;
}

/** The part of a mapping update that makes these choices. An object repeats its other attributes, or a nested one would clash. */
function updateFor(object: Json, choices: Choice[], depth = 0): Json {
  const { properties, ...attributes } = object;
  const own = choices.find((choice) => choice.path.length === depth);
  const inner = membersOf(properties).flatMap(([name, field]) => {
    const below = choices.filter((choice) => choice.path[depth] === name);
    return below.length > 0 ? [[name, updateFor(field, below, depth + 1)] as const] : [];
  });
  return {
    ...(depth > 0 ? attributes : { subobjects: attributes.subobjects }),
    ...(own && { dynamic: own.dynamic }),
    properties: Object.fromEntries(inner),
  };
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
  const body = { ...updateFor(mapping, choices), _meta: { ...metaOf(mapping), [RECORD_KEY]: record } };
  await session.change({ method: "PUT", path: path`/${index.name}/_mapping`, body });
  return {};
};
