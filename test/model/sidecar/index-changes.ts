import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import type { AliasAction } from "../engine/aliases.ts";
import type { Handlers } from "./session.ts";

export const INDEX_CHANGES: Handlers = {
  updateSettings(session, { index, settings }) {
    session.putSettings(session.expect(index), settings);
    return {};
  },

  blockWrites(session, { index }) {
    session.putSettings(session.expect(index), { "index.blocks.write": "true" });
    return {};
  },

  refreshIndex(session, { index, flush }) {
    const found = session.expect(index);
    if (!found.open) throw new OperationError("Rejected", "closed");
    if (flush) found.flush();
    found.refresh();
    return {};
  },

  reopenIndex(session, { index, primaryTerms }) {
    const found = session.expect(index);
    if (found.open && found.shards.some((shard, number) => shard.primaryTerm !== primaryTerms[number])) return {};
    session.cluster.index(session.addressOf(index.name)).expectAllowed("change");
    for (const shard of found.shards) shard.primaryTerm += found.open ? 2 : 1;
    found.open = true;
    return {};
  },

  addAlias(session, { index, alias }) {
    session.changeAliases([{ add: { index: session.expect(index).name, alias } }]);
    return {};
  },

  removeAlias(session, { index, alias }) {
    if (alias in session.expect(index).aliases) session.changeAliases([{ remove: { index: index.name, alias } }]);
    return {};
  },

  forceMerge(session, { index }) {
    session.expect(index);
    session.cluster.index(session.addressOf(index.name)).flush();
    return { finished: true };
  },

  purgeTombstones(session, { index }) {
    session.expect(index);
    return { finished: true };
  },

  renewAttempt(session, { indices, unlessExists }) {
    const actions: AliasAction[] = [];
    for (const { index: ref, remove, add } of indices) {
      const index = session.expect(ref).name;
      for (const alias of remove) actions.push({ remove: { index, alias, must_exist: true } });
      if (add) actions.push({ add: { index, alias: add, is_hidden: true } });
    }
    if (unlessExists) {
      const guard = { index: indices[0].index.name, alias: unlessExists };
      actions.push({ add: guard }, { remove: guard });
    }
    session.cluster.changeAliases(actions);
    return {};
  },
};
