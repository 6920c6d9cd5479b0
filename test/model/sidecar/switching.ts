import { mergeAliases } from "../../../definition/index-merging.ts";
import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import type { RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import type { AliasAction } from "../engine/aliases.ts";
import type { ModelIndex } from "../engine/model-index.ts";
import type { Handlers, Session } from "./session.ts";

type Moves = Pick<RequestOf<"switchAliases">, "target" | "marker" | "aliases" | "bridges" | "filters">;

/** Moves every alias of the sources to the target, and uses the marker up, in one request. */
export function moveAliases(session: Session, sources: ModelIndex[], moves: Moves): void {
  const { target, marker, bridges, filters = {} } = moves;
  const found = sources.flatMap((source) =>
    session.aliasesOf(source).map(([alias, properties]) => ({ index: source.name, alias, properties })),
  );
  const { aliases, clashes } = mergeAliases(found, sources.length);
  if (clashes.some((alias) => !bridges.includes(alias)))
    throw new OperationError("Rejected", "The sources don't all have these aliases alike");
  for (const [alias, properties] of Object.entries(moves.aliases))
    aliases.set(alias, { ...aliases.get(alias), ...properties });
  for (const { index, alias, properties } of found.filter((entry) => bridges.includes(entry.alias)))
    aliases.set(alias, { ...properties, filter: filters[index] ?? properties.filter });
  session.changeAliases([
    { remove: { index: target.name, alias: marker, must_exist: true } },
    ...found.map(({ index, alias }) => ({ remove: { index, alias, must_exist: true } })),
    ...[...aliases].map(([alias, properties]) => ({ add: { ...properties, index: target.name, alias } })),
  ]);
}

export const SWITCHING: Handlers = {
  switchAliases(session, request) {
    const sources = request.sources.map((source) => session.expect(source));
    for (const { name, uuid, revision } of [session.expect(request.target), ...sources])
      if ((request.revisions?.[uuid] ?? revision) !== revision)
        throw new OperationError("Conflict", `The mappings or settings of ${name} have just changed`);
    for (const source of request.sources) session.expectUnwritten(session.expect(source), source.maxSeqNos);
    moveAliases(session, sources, request);
    return {};
  },

  withdrawMarker(session, { target, marker, tombstone }) {
    const index = session.expect(target).name;
    session.changeAliases([
      { remove: { index, alias: marker, must_exist: true } },
      { add: { index, alias: tombstone, is_hidden: true } },
    ]);
    return {};
  },

  carryOver(session, request) {
    const source = session.expect(request.source);
    const target = session.expect(request.target);
    if (Object.keys(request.settings).length > 0) session.putSettings(target, request.settings);
    if (request.mapping) session.putMapping(target, source.mapping);
    const moving = session.aliasesOf(source).filter(([alias]) => request.aliases.includes(alias));
    const actions = moving.flatMap(([alias, properties]): AliasAction[] => [
      { remove: { index: source.name, alias, must_exist: true } },
      { add: { ...properties, index: target.name, alias } },
    ]);
    session.changeAliases(actions);
    return {};
  },

  // The model has neither ISM nor ILM.
  copyStatePolicy: () => ({}),
};
