import type { DefinitionText } from "../engine-sidecar/contract/preflight.ts";
import { isObject, parseExact } from "./exact-json.ts";
import type { Json } from "./mapping-tree.ts";

/** An index's mapping and aliases, with their numbers spelt as the engine has them. */
export interface Definition {
  uuid: string;
  mapping: Json;
  aliases: { alias: string; properties: Json }[];
}

function parseObject(text: string): Json {
  const value = parseExact(text);
  return isObject(value) ? value : {};
}

export function parseDefinition({ uuid, mapping, aliases }: DefinitionText): Definition {
  return {
    uuid,
    mapping: parseObject(mapping),
    aliases: aliases.map(({ alias, properties }) => ({ alias, properties: parseObject(properties) })),
  };
}
