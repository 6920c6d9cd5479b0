import { hash } from "node:crypto";
import { z } from "zod";
import { canonicalJson } from "../../../definition/exact-json.ts";
import { isSystemName } from "../../contract/names.ts";
import type { ListedIndex } from "../../contract/policy.ts";
import type { Handler } from "../../engine/handler.ts";
import { inBatches, path } from "../../engine/paths.ts";
import { checkRecovered, clusterBlocks, readStateIds } from "../../engine/recovery-state.ts";
import type { Session } from "../../engine/session.ts";

export const readStateVersion: Handler<"readStateVersion"> = async (session) => {
  const [info, { state_uuid }] = await Promise.all([session.detect(), readStateIds(session)]);
  return { ...info, state: state_uuid };
};

const index = z.object({
  state: z.string(),
  system: z.boolean().default(false),
  mapping_version: z.number(),
  settings_version: z.number(),
  routing_num_shards: z.number().optional(),
  settings: z.record(z.string(), z.unknown()),
  aliases: z.array(z.string()).default([]),
  rollover_info: z.record(z.string(), z.object({ time: z.number() })).default({}),
});
const stream = z.object({ indices: z.array(z.object({ index_name: z.string() })).default([]) });
const clusterState = z.object({
  blocks: clusterBlocks,
  metadata: z
    .object({
      indices: z.record(z.string(), index).default({}),
      data_stream: z.object({ data_stream: z.record(z.string(), stream) }).optional(),
    })
    .prefault({}),
});
const WANTED = [
  "blocks.global",
  ...Object.keys(index.shape).map((key) => `metadata.indices.*.${key}`),
  "metadata.data_stream.data_stream.*.indices.index_name",
].join(",");

const aliasProperties = z.looseObject({ is_write_index: z.boolean().nullish() });
const aliasReply = z.record(z.string(), z.object({ aliases: z.record(z.string(), aliasProperties).default({}) }));

type AliasSummary = Pick<ListedIndex, "writeIndexOf" | "notWriteIndexOf" | "aliasDigests">;

/** What is empty is left out, as the reply lists every index of the cluster. */
export function summarizeAliases(aliases: Record<string, z.infer<typeof aliasProperties>>): AliasSummary {
  const writeIndexOf: string[] = [];
  const notWriteIndexOf: string[] = [];
  const digests: [string, string][] = [];
  for (const [alias, { is_write_index: isWriteIndex, ...view }] of Object.entries(aliases)) {
    if (isWriteIndex === true) writeIndexOf.push(alias);
    if (isWriteIndex === false) notWriteIndexOf.push(alias);
    if (Object.keys(view).length > 0) digests.push([alias, hash("sha256", canonicalJson(view)).slice(0, 16)]);
  }
  return {
    writeIndexOf,
    notWriteIndexOf: notWriteIndexOf.length > 0 ? notWriteIndexOf : undefined,
    aliasDigests: digests.length > 0 ? Object.fromEntries(digests) : undefined,
  };
}

/** One index with a metadata block fails a request for all, and then the others have to be asked for by name. */
async function readAliases(
  session: Session,
  indices: [string, z.infer<typeof index>][],
): Promise<Map<string, AliasSummary>> {
  const aliased = indices.filter(([name, { aliases, system }]) => aliases.length > 0 && !system && !isSystemName(name));
  const isBlocked = ([, { settings }]: (typeof indices)[number]): boolean =>
    settings["index.blocks.metadata"] === "true";
  const readable = aliased.filter((entry) => !isBlocked(entry)).map(([name]) => name);
  const summaries = new Map<string, AliasSummary>();
  for (const batch of indices.some(isBlocked) ? inBatches(readable) : [["*"]]) {
    const query = { expand_wildcards: "all", ignore_unavailable: true };
    const found = await session.send({ path: path`/${batch}/_alias`, query, reply: aliasReply });
    for (const [name, { aliases }] of Object.entries(found)) summaries.set(name, summarizeAliases(aliases));
  }
  return summaries;
}

function plainSettings(settings: Record<string, unknown>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(settings).filter(
      (entry): entry is [string, string] => typeof entry[1] === "string" && !entry[0].startsWith("index.analysis."),
    ),
  );
}

export const listIndices: Handler<"listIndices"> = async (session) => {
  const { blocks, metadata } = await session.send({
    path: "/_cluster/state/metadata,blocks",
    query: { flat_settings: true, filter_path: WANTED },
    reply: clusterState,
  });
  checkRecovered(blocks);
  const indices = Object.entries(metadata.indices);
  const aliasSummaries = await readAliases(session, indices);
  const backing = new Map(
    Object.entries(metadata.data_stream?.data_stream ?? {}).flatMap(([name, { indices }]) =>
      indices.map(({ index_name }, at) => [index_name, { name, writes: at === indices.length - 1 }] as const),
    ),
  );
  return indices.map(([name, found]) => {
    const settings = plainSettings(found.settings);
    const backs = backing.get(name);
    const rollovers = Object.values(found.rollover_info).map(({ time }) => time);
    const aliasSummary = found.aliases.length > 0 ? aliasSummaries.get(name) : summarizeAliases({});
    return {
      name,
      uuid: settings["index.uuid"] ?? "",
      open: found.state === "open",
      system: found.system || isSystemName(name),
      shards: Number(settings["index.number_of_shards"]),
      replicas: Number(settings["index.number_of_replicas"]),
      routingShards: found.routing_num_shards,
      mappingVersion: found.mapping_version,
      settingsVersion: found.settings_version,
      settings,
      hasAnalysis: Object.keys(found.settings).some((key) => key.startsWith("index.analysis.")),
      aliases: found.aliases,
      dataStream: backs?.name,
      ...aliasSummary,
      writeIndexOf: backs?.writes ? [backs.name] : aliasSummary?.writeIndexOf,
      rolledOverAt: rollovers.length > 0 ? Math.max(...rollovers) : undefined,
    };
  });
};
