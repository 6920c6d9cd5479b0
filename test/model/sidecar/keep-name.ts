import { OperationError, returningFailure } from "../../../engine-sidecar/contract/errors.ts";
import { resize } from "../engine/resize.ts";
import { reasonToKeepCopy } from "./deletion.ts";
import type { Handlers } from "./session.ts";

const STRAY_SETTINGS = {
  "index.blocks.write": "true",
  "index.blocks.read": "true",
  "index.hidden": "true",
  "index.number_of_replicas": "0",
};

const nameAlias = (index: string, alias: string) => ({ add: { index, alias, is_hidden: true } });

export const KEEP_NAME: Handlers = {
  mayGuardName: () => ({ isAllowed: true }),

  permitGuard({ state }, { strayMarker, permit }) {
    state.permits.add(`${strayMarker} ${permit}`);
    return {};
  },

  guardName({ cluster, state }, { name, strayMarker, permit }) {
    if (!state.permits.has(`${strayMarker} ${permit}`))
      throw new OperationError("Rejected", "the template specifies component templates that do not exist");
    cluster.templates.set(name, { settings: STRAY_SETTINGS, aliases: { [strayMarker]: { is_hidden: true } } });
    return {};
  },

  unguardName({ cluster, state }, { strayMarker }) {
    for (const [name, { aliases }] of cluster.templates) if (strayMarker in aliases) cluster.templates.delete(name);
    for (const permit of state.permits) if (permit.startsWith(`${strayMarker} `)) state.permits.delete(permit);
    return {};
  },

  cloneToName(session, request) {
    const { name, marker, settings } = request;
    const { cluster, state } = session;
    const source = session.expect(request.source);
    if (name in source.aliases)
      session.changeAliases([{ remove: { index: source.name, alias: name, must_exist: true } }]);
    state.whileNameIsFree?.();
    try {
      resize(cluster, source, name, { settings, aliases: session.firstAliases(name, marker) });
    } catch (error) {
      if (!cluster.indices.has(name)) session.changeAliases([nameAlias(source.name, name)]);
      return { refusal: returningFailure(error).message };
    }
    cluster.work();
    return {};
  },

  restoreNameAlias(session, { name, holder, occupant }) {
    const { aliases: held } = session.expect(holder);
    if (!occupant) {
      session.changeAliases([nameAlias(holder.name, name)]);
      return {};
    }
    const index = session.expect({ name, uuid: occupant.uuid });
    const reason = reasonToKeepCopy(session, index, { sources: [holder], copiedSeqNos: occupant.copiedSeqNos });
    if (reason) return { kept: `${name} is kept, because ${reason}` };
    const passing = session
      .aliasesOf(index)
      .filter(([alias]) => alias !== occupant.marker && !(alias in held))
      .map(([alias, properties]) => ({ add: { ...properties, index: holder.name, alias } }));
    session.changeAliases([{ remove_index: { index: name } }, nameAlias(holder.name, name), ...passing]);
    return {};
  },
};
