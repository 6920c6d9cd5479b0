import { hash } from "node:crypto";
import { AUTO_EXPAND, HIDDEN, READ_BLOCK, REPLICAS, SHARDS, WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import { returningFailure } from "../../contract/errors.ts";
import { GUARD_TEMPLATE } from "../../contract/templates.ts";
import { ignoring } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { path } from "../../engine/paths.ts";
import { simulate } from "../../engine/simulation.ts";

// A write to a name that nothing has creates an index, and the engine would acknowledge it there. Only the template of the
// highest priority applies to that index, and none applies to a clone.

/** The writer gets the 403 that it has had since the source was blocked, and no reader takes the empty index for the data. */
const STRAY_SETTINGS = {
  [WRITE_BLOCK]: "true",
  [READ_BLOCK]: "true",
  [HIDDEN]: "true",
  [SHARDS]: "1",
  [REPLICAS]: "0",
  [AUTO_EXPAND]: "false",
};

const MISSING = ["index_template_missing_exception", "resource_not_found_exception"];

const guardNameOf = (strayMarker: string): string => `${GUARD_TEMPLATE}${hash("sha256", strayMarker).slice(0, 16)}`;

const permitNameOf = (strayMarker: string, permit: number): string => `${guardNameOf(strayMarker)}-${permit}`;

/** The privilege to simulate a template comes with that to write one. */
export const mayGuardName: Handler<"mayGuardName"> = async (session) => {
  const outcome = await simulate(session, {}).then(() => undefined, returningFailure);
  if (outcome && outcome.code !== "Forbidden") throw outcome;
  return { isAllowed: outcome === undefined };
};

export const permitGuard: Handler<"permitGuard"> = async (session, { strayMarker, permit }) => {
  const name = permitNameOf(strayMarker, permit);
  await session.change({
    method: "PUT",
    path: path`/_component_template/${name}`,
    body: { template: { settings: {} } },
  });
  return {};
};

export const guardName: Handler<"guardName"> = async (session, { name, strayMarker, permit }) => {
  const body = {
    index_patterns: [name],
    priority: Number.MAX_SAFE_INTEGER,
    composed_of: [permitNameOf(strayMarker, permit)],
    template: { settings: STRAY_SETTINGS, aliases: { [strayMarker]: { is_hidden: true } } },
  };
  await session.change({ method: "PUT", path: path`/_index_template/${guardNameOf(strayMarker)}`, body });
  return {};
};

/** The engine keeps a permit that a guard uses, so once the permits are gone no guard is left. */
export const unguardName: Handler<"unguardName"> = async (session, { strayMarker }) => {
  const name = guardNameOf(strayMarker);
  await session.change({ method: "DELETE", path: path`/_index_template/${name}` }).catch(ignoring(...MISSING));
  await session
    .change({ method: "DELETE", path: `${path`/_component_template/${name}`}-*` })
    .catch(ignoring(...MISSING));
  return {};
};
