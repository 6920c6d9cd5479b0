import { ageSettings } from "../../../definition/age.ts";
import { combinedSettings, definitionClashes, mergeAliases } from "../../../definition/index-merging.ts";
import { withDynamicOff } from "../../../definition/mapping-tree.ts";
import { dynamicRestoration, reindexedMapping } from "../../../definition/target/mapping.ts";
import type { EngineInfo } from "../../contract/cluster.ts";
import { OperationError } from "../../contract/errors.ts";
import type { SettingsPatch } from "../../contract/indices.ts";
import type { IndexRef } from "../../contract/names.ts";
import { aliasesAtCreation, readAliases } from "../../engine/aliases.ts";
import type { Handler } from "../../engine/handler.ts";
import { putMapping } from "../../engine/index-calls.ts";
import { expectIndices, readIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { sendAccepted } from "../../engine/optional-settings.ts";
import { path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";
import { withoutTemplates } from "./target-template.ts";

/** The caller watches the shards itself, so the request returns as soon as the index exists. */
const AT_ONCE = { wait_for_active_shards: 0 };

/** The settings that give a target the age of `ageOf`, or else of its sources. */
async function readAgeSettings(
  session: Session,
  { engine }: EngineInfo,
  sources: IndexMetadata[],
  ageOf?: IndexRef,
): Promise<SettingsPatch> {
  const indices: readonly IndexMetadata[] = ageOf ? await expectIndices(session, [ageOf]) : sources;
  const aliased = indices.filter(({ aliases }) => engine === "Elasticsearch" && aliases.length > 0);
  const aliases = await readAliases(
    session,
    aliased.map(({ name }) => name),
  );
  const writers = aliases.filter(({ properties }) => properties.is_write_index === true).map(({ index }) => index);
  return ageSettings(
    engine,
    indices.map((index) => ({ ...index, takesWrites: writers.includes(index.name) })),
  );
}

export const resizeIndex: Handler<"resizeIndex"> = async (
  session,
  { kind, source, target, marker, settings, ageOf },
) => {
  const [[index], engine] = await Promise.all([expectIndices(session, [source]), session.detect()]);
  await sendAccepted(await readAgeSettings(session, engine, [index], ageOf), settings, (accepted) => {
    const body = { settings: accepted, aliases: aliasesAtCreation(session, target, marker) };
    return session.change({ method: "POST", path: path`/${source.name}/_${kind}/${target}`, query: AT_ONCE, body });
  });
  return {};
};

export const findClashes: Handler<"findClashes"> = async (session, { names }) => {
  const [indices, aliases] = await Promise.all([readIndices(session, names), readAliases(session, names)]);
  return {
    mappings: definitionClashes(indices),
    aliases: mergeAliases(aliases, indices.length).clashes,
  };
};

export const createCombinedIndex: Handler<"createCombinedIndex"> = async (session, request) => {
  const { sources, target, marker, settings, dynamicOff, reshape, ageOf } = request;
  const [indices, engine] = await Promise.all([expectIndices(session, sources), session.detect()]);
  const mapping = reindexedMapping(indices, reshape);
  const clashes = definitionClashes(indices);
  if (clashes.length > 0)
    throw new OperationError("Rejected", `The sources define these differently: ${clashes.join(", ")}`);
  const inherited = { ...combinedSettings(indices), ...(await readAgeSettings(session, engine, indices, ageOf)) };
  const body = {
    mappings: dynamicOff ? withDynamicOff(mapping) : mapping,
    aliases: aliasesAtCreation(session, target, marker),
  };
  await withoutTemplates(session, request, () =>
    sendAccepted(inherited, settings, (accepted) =>
      session.change({ method: "PUT", path: path`/${target}`, query: AT_ONCE, body: { ...body, settings: accepted } }),
    ),
  );
  return {};
};

export const restoreDynamic: Handler<"restoreDynamic"> = async (session, { sources, target, reshape }) => {
  const [, ...indices] = await expectIndices(session, [target, ...sources]);
  const update = dynamicRestoration(reindexedMapping(indices, reshape));
  if (update) await putMapping(session, target.name, update);
  return {};
};
