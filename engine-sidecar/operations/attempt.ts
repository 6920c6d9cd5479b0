import type { IndexRef } from "../contract/names.ts";
import { changeAliases, removal, type AliasAction } from "../engine/aliases.ts";
import type { Handler } from "../engine/handler.ts";
import { expectIndices } from "../engine/index-metadata.ts";
import { awaitMaster } from "../engine/master-queue.ts";
import type { Session } from "../engine/session.ts";

/** Actions that fail if an index has this name: the engine refuses such an alias, even if the request removes it again. */
async function absenceCheck(session: Session, name: string, index: string): Promise<AliasAction[]> {
  // Each engine removes an alias that the same request has added under only one value of this flag.
  const must_exist = !(await session.isOpenSearch());
  return [{ add: { index, alias: name, is_hidden: true } }, { remove: { index, alias: name, must_exist } }];
}

/** For an engine that has passed that removal over after all. The alias would keep the target from being created. */
async function removeIfLeft(session: Session, alias: string, index: IndexRef): Promise<void> {
  const [{ aliases }] = await expectIndices(session, [index]);
  if (aliases.includes(alias)) await changeAliases(session, [{ remove: { index: index.name, alias } }]);
}

export const renewAttempt: Handler<"renewAttempt"> = async (session, { indices, unlessExists }) => {
  const [first] = await expectIndices(
    session,
    indices.map(({ index }) => index),
  );
  const actions: AliasAction[] = [];
  for (const { index, remove, add } of indices) {
    for (const alias of remove) actions.push(removal({ index: index.name, alias }));
    if (add !== undefined) actions.push({ add: { index: index.name, alias: add, is_hidden: true } });
  }
  if (first && unlessExists) actions.push(...(await absenceCheck(session, unlessExists, first.name)));
  await session.change({ method: "POST", path: "/_aliases", body: { actions } });
  if (first && unlessExists) await removeIfLeft(session, unlessExists, first);
  // A change that found its alias just before this one took it away is still in the master's queue.
  if (indices.some(({ remove }) => remove.length > 0)) await awaitMaster(session, "urgent");
  return {};
};
