import { z } from "zod";
import { isObject } from "../../../definition/exact-json.ts";
import { dynamicChoices, dynamicUpdate, type DynamicChoice, type Json } from "../../../definition/mapping-tree.ts";
import { dynamicChoiceList, type MappingSummary } from "../../contract/policy.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";

/** In the mapping's `_meta`: each `dynamic` that was turned off, so that it can be put back. */
const RECORD_KEY = "shardwright_paused_dynamic";
const pauseRecord = z.object({ version: z.literal(1), objects: dynamicChoiceList });

const metaOf = (mapping: Json): Json => (isObject(mapping._meta) ? mapping._meta : {});

function pausedObjects(mapping: Json): DynamicChoice[] | undefined {
  return pauseRecord.safeParse(metaOf(mapping)[RECORD_KEY]).data?.objects;
}

const isStrict = ({ dynamic }: DynamicChoice): boolean => dynamic.startsWith("strict");

/** The root, and the objects with a `dynamic` of their own, that let a document add fields and refuse none. */
function openObjects(mapping: Json): DynamicChoice[] {
  return dynamicChoices({ dynamic: "true", ...mapping }).filter((one) => one.dynamic !== "false" && !isStrict(one));
}

/** Those that are still off. Whatever somebody has chosen since the pause is their newer wish. */
function stillOff(mapping: Json, paused: DynamicChoice[] = []): DynamicChoice[] {
  const off = dynamicChoices(mapping).filter(({ dynamic }) => dynamic === "false");
  const paths = new Set(off.map((choice) => JSON.stringify(choice.path)));
  return paused.filter((choice) => paths.has(JSON.stringify(choice.path)));
}

export function summarizeDynamic(
  mapping: Json,
): Pick<MappingSummary, "grows" | "growing" | "growsByTemplates" | "paused"> {
  const growing = openObjects(mapping);
  const paused = pausedObjects(mapping);
  return {
    // The first release also turned `strict_allow_templates` off. Pausing again puts that back.
    grows: growing.length > 0 || stillOff(mapping, paused).some(isStrict),
    growing,
    paused: paused !== undefined,
    growsByTemplates: dynamicChoices(mapping).some(({ dynamic }) => dynamic === "strict_allow_templates"),
  };
}

export const setDynamicMapping: Handler<"setDynamicMapping"> = async (session, { index, paused, objects }) => {
  const [{ mapping }] = await expectIndices(session, [index]);
  const open = openObjects(mapping);
  const noted = pausedObjects(mapping);
  const off = stillOff(mapping, [...(noted ?? []), ...(objects ?? [])]);
  const choices = paused ? [...open.map((choice) => ({ ...choice, dynamic: "false" })), ...off.filter(isStrict)] : off;
  if (choices.length === 0 && (paused || !noted)) return {};
  const record = paused ? { version: 1, objects: [...off.filter((one) => !isStrict(one)), ...open] } : undefined;
  const body = { ...dynamicUpdate(mapping, choices), _meta: { ...metaOf(mapping), [RECORD_KEY]: record } };
  await session.change({ method: "PUT", path: path`/${index.name}/_mapping`, body });
  return {};
};
