import { ageSettingOf, CREATION_DATE } from "../../contract/age.ts";
import type { EngineInfo } from "../../contract/cluster.ts";
import { OperationError } from "../../contract/errors.ts";
import type { SettingsPatch } from "../../contract/indices.ts";
import { readAliases } from "../../engine/aliases.ts";
import type { Handler } from "../../engine/handler.ts";
import { mergeAliases, mergeAnalysis, mergeMappings } from "../../engine/index-merging.ts";
import { expectIndices, readIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";

/** Settings that the engine writes itself, or that describe one index's history. */
const NOT_INHERITED =
  /^index\.(uuid|provided_name|creation_date|version\.|history\.|resize\.|shrink\.|verified_|blocks\.|routing\.allocation\.initial_recovery\.|number_of_routing_shards|remote_store\.|downsample\.)/;

/** The caller watches the shards itself, so the request returns as soon as the index exists. */
const AT_ONCE = { wait_for_active_shards: 0 };

/** Lifecycle policies go by an index's age, which a copy must not reset. */
function sameAge(engine: EngineInfo, { settings }: IndexMetadata): SettingsPatch {
  const key = ageSettingOf(engine);
  return {
    ...(key && { [key]: settings[key] ?? settings[CREATION_DATE] ?? null }),
    // The target's name need not end in a date, as this setting demands.
    ...(settings["index.lifecycle.parse_origination_date"] && { "index.lifecycle.parse_origination_date": "false" }),
  };
}

export const resizeIndex: Handler<"resizeIndex"> = async (session, { kind, source, target, marker, settings }) => {
  const [[index], engine] = await Promise.all([expectIndices(session, [source]), session.detect()]);
  const body = { settings: { ...sameAge(engine, index), ...settings }, aliases: { [marker]: { is_hidden: true } } };
  await session.change({ method: "POST", path: path`/${source.name}/_${kind}/${target}`, query: AT_ONCE, body });
  return {};
};

export const findClashes: Handler<"findClashes"> = async (session, { names }) => {
  const [indices, aliases] = await Promise.all([readIndices(session, names), readAliases(session, names)]);
  const fields = mergeMappings(indices.map((index) => index.mapping)).clashes;
  const analysis = mergeAnalysis(indices.map((index) => index.settings)).clashes;
  return { mappings: [...fields, ...analysis], aliases: mergeAliases(aliases, indices.length).clashes };
};

export const createCombinedIndex: Handler<"createCombinedIndex"> = async (
  session,
  { sources, target, marker, settings },
) => {
  const [indices, engine] = await Promise.all([expectIndices(session, sources), session.detect()]);
  const { mapping, clashes } = mergeMappings(indices.map((index) => index.mapping));
  if (clashes.length > 0)
    throw new OperationError("Rejected", `The sources map these fields differently: ${clashes.join(", ")}`);
  const newest = indices.reduce((_, next) => next);
  const body = {
    settings: {
      ...Object.fromEntries(Object.entries(newest.settings).filter(([key]) => !NOT_INHERITED.test(key))),
      ...mergeAnalysis(indices.map((index) => index.settings)).settings,
      ...sameAge(engine, newest),
      // Unlike a resize, this request applies index templates, and one may name a policy.
      ...(engine.engine === "Elasticsearch" && { "index.lifecycle.name": null }),
      ...settings,
    },
    mappings: mapping,
    aliases: { [marker]: { is_hidden: true } },
  };
  await session.change({ method: "PUT", path: path`/${target}`, query: AT_ONCE, body });
  return {};
};
