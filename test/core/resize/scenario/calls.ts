// What a call to the engine does, as the fault proxy records it.

const ATTEMPT = /-[0-9a-f]{8}-attempt-(\d+)/;

/** The path as it would be without the alias of an attempt. */
export const byName = (path: string) => path.replace(ATTEMPT, "");

/** Whether the call goes by the alias of an attempt before this one. That alias is gone, so the engine refuses the call. */
export const isOfEarlierAttempt = ({ path, body }, attempt: number) => Number(ATTEMPT.exec(path + body)?.[1]) < attempt;

export const changesSettingsOf = (index: string, { method, path }) =>
  method === "PUT" && byName(path) === `/${encodeURIComponent(index)}/_settings`;

export const blocksWrites = ({ path, body }) =>
  path.endsWith("/_block/write") || body === '{"index.blocks.write":"true"}';

/** The request that moves the aliases, and uses the marker up. */
export const isSwitch = ({ path, body }) =>
  path === "/_aliases" && /-[0-9a-f]{8}","must_exist":true/.test(body) && !body.includes('-undo"');

/** Without those that concern the hidden alias of an attempt. */
export const aliasActionsOf = ({ body }) =>
  JSON.parse(body).actions.filter((action) => !ATTEMPT.test(JSON.stringify(action)));

export const isDeletion = ({ body }) => body.includes('"remove_index"');

/** A restore or a deletion of it fails once it is gone, and no later snapshot has its name. */
const OWN_SNAPSHOT = /^\/_snapshot\/[^/]+\/shardwright-[0-9a-f]{8}-seed-\d+(\/_restore)?$/;

export const beginsSnapshot = ({ method, path }) => method === "PUT" && OWN_SNAPSHOT.test(path);

/** The engine has no way to make these depend on an alias, or they can do no harm. */
const UNFENCED =
  /\/_(shrink|split|clone)\/|^\/[^/_][^/]*$|\/_flush$|^\/_(index_template|component_template|ilm|plugins|tasks)\//;

/** Whether the call depends on an alias of an attempt, grants one, or is of a kind that can't. */
export function isFenced({ method, path, body }) {
  const isAlone = isDeletion({ body }) && JSON.parse(body).actions.length === 1;
  const namesIndexInBody = ["/_aliases", "/_reindex"].includes(path) || beginsSnapshot({ method, path });
  const needsSnapshot = OWN_SNAPSHOT.test(path) && !namesIndexInBody;
  return UNFENCED.test(path) || ATTEMPT.test(namesIndexInBody ? body : path) || isAlone || needsSnapshot;
}
