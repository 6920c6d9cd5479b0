import { z } from "zod";
import { OperationError } from "../../contract/errors.ts";
import { changeAliases } from "../../engine/aliases.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices, readIndices } from "../../engine/index-metadata.ts";
import type { Session } from "../../engine/session.ts";
import { isOfType, NO_REPOSITORY, pathOf, readSnapshot, whyBusy } from "./own-snapshot.ts";

/** The engine reads a replacement as Java does, where `$` begins a group. An index's name can't hold a backslash. */
const asReplacement = (name: string): string => name.replaceAll("$", "\\$");

type Request = Parameters<Handler<"restoreSeed">>[1];

/** Why the restore can't begin, if that is for a cause which the caller's next look will show. */
async function whatHasChanged(session: Session, { snapshot, seed }: Request): Promise<string | undefined> {
  const [{ state }, [namesake]] = await Promise.all([readSnapshot(session, snapshot), readIndices(session, [seed])]);
  // The engine would restore over a closed index.
  if (namesake) return `There is an index named ${seed} already`;
  return state === "Complete" ? undefined : `The snapshot ${snapshot.name} is no longer there`;
}

export const restoreSeed: Handler<"restoreSeed"> = async (session, request) => {
  const { snapshot, source, seed } = request;
  const change = await whatHasChanged(session, request);
  if (change) throw new OperationError("Conflict", change);

  const settings = Object.entries(request.settings);
  const body = {
    indices: [source],
    rename_pattern: "(?s)^.+$",
    rename_replacement: asReplacement(seed),
    include_aliases: false,
    include_global_state: false,
    index_settings: Object.fromEntries(settings.filter(([, value]) => value !== null)),
    ignore_index_settings: settings.filter(([, value]) => value === null).map(([key]) => key),
  };
  try {
    await session.send({ method: "POST", path: `${pathOf(snapshot)}/_restore`, body, reply: z.object({}) });
    return {};
  } catch (error) {
    if (isOfType(error, NO_REPOSITORY)) throw new OperationError("Conflict", error.message);
    return { busy: whyBusy(error) };
  }
};

export const markSeed: Handler<"markSeed"> = async (session, { seed, marker }) => {
  await expectIndices(session, [seed]);
  await changeAliases(session, [{ add: { index: seed.name, alias: marker, is_hidden: true } }]);
  return {};
};
