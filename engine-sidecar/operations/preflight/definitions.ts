import { stringifyExact } from "../../../definition/exact-json.ts";
import { readAliases } from "../../engine/aliases.ts";
import type { Handler } from "../../engine/handler.ts";
import { readIndices } from "../../engine/index-metadata.ts";

export const readDefinitions: Handler<"readDefinitions"> = async (session, { names }) => {
  const indices = (await readIndices(session, names)).filter(
    ({ settings }) => settings["index.blocks.metadata"] !== "true",
  );
  const aliases = await readAliases(
    session,
    indices.filter((index) => index.aliases.length > 0).map(({ name }) => name),
  );
  return indices.map(({ name, uuid, mapping }) => ({
    uuid,
    mapping: stringifyExact(mapping),
    aliases: aliases
      .filter(({ index }) => index === name)
      .map(({ alias, properties }) => ({ alias, properties: stringifyExact(properties) })),
  }));
};
