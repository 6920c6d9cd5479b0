import { z } from "zod";
import { isSameJson, parseExact } from "../../../definition/exact-json.ts";
import { fieldsIn } from "../../../definition/filter-fields.ts";
import { changedSettings, inheritedSettings } from "../../../definition/index-settings.ts";
import type { Json } from "../../../definition/mapping-tree.ts";
import { alteredFields, fieldChanges } from "../../../definition/remapping/field-changes.ts";
import { mappingUpdate, targetMapping } from "../../../definition/target/mapping.ts";
import { returningFailure } from "../../contract/errors.ts";
import type { SettingsPatch } from "../../contract/indices.ts";
import type { IndexRef } from "../../contract/names.ts";
import type { Reshape } from "../../contract/reshape.ts";
import {
  addition,
  changeAliases,
  readAliases,
  removal,
  type AliasAction,
  type FoundAlias,
} from "../../engine/aliases.ts";
import type { Handler } from "../../engine/handler.ts";
import { putMapping, putSettings } from "../../engine/index-calls.ts";
import { expectIndices, flatSettings } from "../../engine/index-metadata.ts";
import { passOnChange } from "../../engine/last-seen.ts";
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

/** What a source has gained. The aliases are given as the actions that put them on the target. */
interface Changes {
  settings: SettingsPatch;
  mapping?: Json;
  aliases: AliasAction[];
  /** Why other aliases are not among those. */
  refusals: string[];
}

/**
 * The target takes writes by now, so what an alias shows can't be compared any more. One that filters on a field which the
 * target maps otherwise could show another tenant's documents, and does not move.
 */
function sortOutAliases(
  found: FoundAlias[],
  ofSource: Json,
  ofTarget: Json,
): { moving: FoundAlias[]; refusals: string[] } {
  const altered = found.length > 0 ? alteredFields(fieldChanges(ofSource, ofTarget)) : [];
  const moving: FoundAlias[] = [];
  const refusals: string[] = [];
  for (const entry of found) {
    const field = fieldsIn(entry.properties.filter).find((name) => altered.includes(name));
    if (field === undefined) moving.push(entry);
    else refusals.push(`the new alias ${entry.alias} filters on ${field}, which the target maps otherwise`);
  }
  return { moving, refusals };
}

/** Gives the engine's reasons for the parts that the target will never take. */
async function applyChanges(session: Session, target: string, changes: Changes): Promise<string | undefined> {
  const { settings, mapping, aliases } = changes;
  const refusals = [...changes.refusals];
  function noteRefusal(error: unknown): void {
    const { code, message } = returningFailure(error);
    if (code !== "Rejected") throw error;
    refusals.push(message);
  }
  // A higher limit may be what lets the mapping in.
  if (Object.keys(settings).length > 0)
    await passOnChange(session, (inTime) => putSettings(inTime, target, settings)).catch(noteRefusal);
  if (mapping) await passOnChange(session, (inTime) => putMapping(inTime, target, mapping)).catch(noteRefusal);
  if (aliases.length > 0) await passOnChange(session, (inTime) => changeAliases(inTime, aliases)).catch(noteRefusal);
  return refusals.length > 0 ? refusals.join(". ") : undefined;
}

/** For a source that is still there. */
export const carryOver: Handler<"carryOver"> = async (session, request) => {
  const [source, target] = await expectIndices(session, [request.source, request.target]);
  const mapping = request.mapping && mappingUpdate(source, target, request.mapping.reshape).update;
  const found = (await readAliases(session, [source.name])).filter(({ alias }) => request.aliases.includes(alias));
  // The update of a revert has only what is missing.
  const mapped = request.mapping?.reshape?.reverts ? undefined : mapping;
  const { moving, refusals } = sortOutAliases(found, source.mapping, mapped ?? target.mapping);
  const aliases = moving.flatMap((entry) => [removal(entry), addition({ ...entry, index: target.name })]);
  const { settings } = request;
  return { refusal: await applyChanges(session, target.name, { settings, mapping, aliases, refusals }) };
};

/** For a source that has gone from `before` to `last`, and is deleted. */
export function carryFromDeleted(
  session: Session,
  target: IndexRef,
  { before, last, reshape }: { before: Definition; last: Definition; reshape?: Reshape },
): Promise<string | undefined> {
  const isRemapped = !isSameJson(before.mappings, last.mappings);
  const mapping = targetMapping({ mapping: last.mappings, settings: last.settings }, reshape);
  const found = Object.entries(last.aliases)
    .filter(([alias]) => !session.ownsAlias(alias))
    .map(([alias, properties]) => ({ index: target.name, alias, properties }));
  const { moving, refusals } = sortOutAliases(found, last.mappings, mapping);
  return applyChanges(session, target.name, {
    settings: changedSettings(inheritedSettings(before.settings), inheritedSettings(last.settings)),
    mapping: isRemapped ? mapping : undefined,
    aliases: moving.map(addition),
    refusals,
  });
}
