import { OperationError } from "../../contract/errors.ts";
import { readAliases } from "../../engine/aliases.ts";
import type { Handler } from "../../engine/handler.ts";
import { mergeAliases, mergeAnalysis, mergeMappings } from "../../engine/index-merging.ts";
import { expectIndices, readIndices } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";

/** Settings that the engine writes itself, or that describe one index's history. */
const NOT_INHERITED =
  /^index\.(uuid|provided_name|creation_date|version\.|history\.|resize\.|shrink\.|verified_|blocks\.|routing\.allocation\.initial_recovery\.|number_of_routing_shards|remote_store\.|downsample\.)/;

/** The caller watches the shards itself, so the request returns as soon as the index exists. */
const AT_ONCE = { wait_for_active_shards: 0 };

export const resizeIndex: Handler<"resizeIndex"> = async (session, { kind, source, target, marker, settings }) => {
  await expectIndices(session, [source]);
  const body = { settings, aliases: { [marker]: { is_hidden: true } } };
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
  const indices = await expectIndices(session, sources);
  const { mapping, clashes } = mergeMappings(indices.map((index) => index.mapping));
  if (clashes.length > 0)
    throw new OperationError("Rejected", `The sources map these fields differently: ${clashes.join(", ")}`);
  const inherited = Object.entries(indices.at(-1)?.settings ?? {}).filter(([key]) => !NOT_INHERITED.test(key));
  const body = {
    settings: {
      ...Object.fromEntries(inherited),
      ...mergeAnalysis(indices.map((index) => index.settings)).settings,
      ...settings,
    },
    mappings: mapping,
    aliases: { [marker]: { is_hidden: true } },
  };
  await session.change({ method: "PUT", path: path`/${target}`, query: AT_ONCE, body });
  return {};
};
