import type { Json } from "../../../definition/mapping-tree.ts";
import { isRedefined, selectiveAliases, type MovedAlias } from "../../../definition/moved-aliases.ts";
import { readAliases } from "../../engine/aliases.ts";
import type { Handler } from "../../engine/handler.ts";
import { refresh } from "../../engine/index-calls.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { aFewAtOnce } from "../../engine/search.ts";
import { describeAliasDifferences, type AliasDifference } from "./comparison.ts";
import { countShown } from "./shown-documents.ts";
import { primaryShards, Side } from "./side.ts";

// The sources alone can tell of two ways in which an alias goes wrong. Each is counted in one search of a shard, so
// neither writers nor the passing of time disturb it.

const ALL = { match_all: {} };

const without = (filter: Json, unwanted: Json[]): Json => ({ bool: { filter, must_not: unwanted } });

async function count(sources: Side, routing: string | undefined, queries: Json[]): Promise<(number | undefined)[]> {
  const filters = queries.map((filter, at) => ({ at, filter }));
  return countShown({ shards: await sources.reachedBy(routing), filters });
}

/** How the filter that the request gives finds other documents than the alias's own. */
async function compareFilters(sources: Side, alias: MovedAlias): Promise<AliasDifference | undefined> {
  const { filter: own = ALL, routing } = alias.before;
  const { filter: given = ALL } = alias.after;
  const [before, after, lost] = await count(sources, routing, [own, given, without(own, [given])]);
  return before === undefined || (after === before && lost === 0) ? undefined : { alias, before, after };
}

/** A document that was written without the alias's routing is in the alias's shard by chance, and another hash sends it elsewhere. */
async function findStrays(sources: Side, { name, before }: MovedAlias): Promise<string | undefined> {
  const { filter = ALL, routing } = before;
  if (routing === undefined) return undefined;
  const values = routing.split(",").map((value) => value.trim());
  // One `terms` query could name more values than the index allows.
  const routed = [...values.map((value) => ({ term: { _routing: value } })), { ids: { values } }];
  const [shown, strays = 0] = await count(sources, routing, [filter, without(filter, routed)]);
  if (shown === undefined || strays === 0) return undefined;
  return `the alias ${name} shows ${shown} documents, of which ${strays} were not written with its routing`;
}

export const rehearseAliases: Handler<"rehearseAliases"> = async (session, request) => {
  const { keptAliases, scatters } = request;
  const names = request.sources.map(({ name }) => name);
  const [indices, found] = await Promise.all([expectIndices(session, request.sources), readAliases(session, names)]);
  await aFewAtOnce(names, (name) => refresh(session, name));
  const shards = indices.flatMap((index) => primaryShards(session, index));
  const sources = new Side(session, shards);

  const aliases = selectiveAliases(found, names.length, keptAliases.requested).filter(
    ({ before, after }) => before.routing === after.routing,
  );
  const refiltered = keptAliases.sameFiles ? aliases.filter(isRedefined) : [];
  const differences = await aFewAtOnce(refiltered, (alias) => compareFilters(sources, alias));
  const strays = await aFewAtOnce(scatters ? aliases : [], (alias) => findStrays(sources, alias));
  return {
    difference: describeAliasDifferences(differences.filter((difference) => difference !== undefined)),
    strays: strays.find((clause) => clause !== undefined),
  };
};
