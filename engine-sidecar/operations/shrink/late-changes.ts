import { z } from "zod";
import { OperationError, returningFailure } from "../../contract/errors.ts";
import { isSameJson, parseExact } from "../../contract/exact-json.ts";
import { combinedMapping } from "../../contract/index-merging.ts";
import { inheritedSettings } from "../../contract/index-settings.ts";
import type { Json } from "../../contract/mapping-tree.ts";
import type { IndexRef } from "../../contract/names.ts";
import { reshapedMapping, type Reshape } from "../../contract/reshape.ts";
import { changeAliases, readAliases, type AliasAction } from "../../engine/aliases.ts";
import { putMapping, putSettings } from "../../engine/index-calls.ts";
import { expectIndices, flatSettings, type IndexMetadata } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";

// A write block stops neither a new mapping, nor a setting, nor an alias. What others have changed on a source since the
// target last followed it is given to the target here.

const definition = z.object({
  aliases: z.record(z.string(), z.record(z.string(), z.unknown())),
  mappings: z.record(z.string(), z.unknown()),
  settings: flatSettings,
});
export type Definition = z.infer<typeof definition>;

/** In one request, so that its parts are of one moment. `undefined` once the name leads to another index. */
export async function readDefinition(session: Session, { name, uuid }: IndexRef): Promise<Definition | undefined> {
  const reply = z.record(z.string(), definition);
  const found = await session.send({ path: path`/${name}`, query: { flat_settings: true }, reply, parse: parseExact });
  return Object.values(found).find(({ settings }) => settings["index.uuid"] === uuid);
}

/** The mapping that a target should have, given its source. */
export function wantedMapping(source: Pick<IndexMetadata, "mapping" | "settings">, reshape?: Reshape): Json {
  return reshape ? reshapedMapping(combinedMapping([source]), reshape) : source.mapping;
}

/** What the engine said, if it refused the change and would again. */
async function refusalOf(change: Promise<void>): Promise<string | undefined> {
  const failure = await change.catch(returningFailure);
  if (failure instanceof OperationError && failure.code !== "Rejected") throw failure;
  return failure?.message;
}

/** For a source that is still there. Gives the engine's reason if the target can't take the change. */
export async function carryFromSource(
  session: Session,
  refs: { source: IndexRef; target: IndexRef },
  changed: { mapping?: { reshape?: Reshape }; aliases: string[] },
): Promise<string | undefined> {
  const [source, target] = await expectIndices(session, [refs.source, refs.target]);
  const refusal =
    changed.mapping &&
    (await refusalOf(putMapping(session, target.name, wantedMapping(source, changed.mapping.reshape))));
  if (refusal) return refusal;
  const found = (await readAliases(session, [source.name])).filter(({ alias }) => changed.aliases.includes(alias));
  const actions = found.flatMap(({ index, alias, properties }): AliasAction[] => [
    { remove: { index, alias, must_exist: true } },
    { add: { ...properties, index: target.name, alias } },
  ]);
  return actions.length > 0 ? refusalOf(changeAliases(session, actions)) : undefined;
}

/** For a source that has gone from `before` to `last`, and is deleted. Gives what the target did not take, and why. */
export async function carryFromDeleted(
  session: Session,
  target: IndexRef,
  { before, last, reshape }: { before: Definition; last: Definition; reshape?: Reshape },
): Promise<string | undefined> {
  const refusals: (string | undefined)[] = [];
  const oldSettings = inheritedSettings(before.settings);
  const newSettings = inheritedSettings(last.settings);
  const keys = Object.keys({ ...oldSettings, ...newSettings }).filter(
    (key) => !isSameJson(oldSettings[key], newSettings[key]),
  );
  if (keys.length > 0) {
    const settings = Object.fromEntries(keys.map((key) => [key, newSettings[key] ?? null]));
    refusals.push(await refusalOf(putSettings(session, target.name, settings)));
  }
  if (!isSameJson(before.mappings, last.mappings)) {
    const mapping = wantedMapping({ mapping: last.mappings, settings: last.settings }, reshape);
    refusals.push(await refusalOf(putMapping(session, target.name, mapping)));
  }
  const additions = Object.entries(last.aliases)
    .filter(([alias]) => !session.ownsAlias(alias))
    .map(([alias, properties]) => ({ add: { ...properties, index: target.name, alias } }));
  if (additions.length > 0) refusals.push(await refusalOf(changeAliases(session, additions)));
  return refusals.filter(Boolean).join(". ") || undefined;
}
