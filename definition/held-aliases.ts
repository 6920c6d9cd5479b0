import { aliasNameProblem, isWildcardAlias } from "../engine-sidecar/contract/names.ts";
import { aliasBehindStandIn, standInOf } from "../engine-sidecar/contract/waiting.ts";
import { isObject } from "./exact-json.ts";
import type { Json } from "./mapping-tree.ts";

// During a hold, the aliases that take writes are on the target, and all others are still on the source. A wildcard that
// matched one of each would find every document twice. So a held alias is disguised, in one of two ways:
//
// - One that has no other index is hidden. A stand-in on the source matches its wildcards.
// - One that has other indices can't be hidden on just one of them. It stays on the source for reads, and on the target it
//   takes the writes under a filter that matches nothing.
//
// The disguises can be read back from the engine, so any sidecar can end a hold.

export interface PlacedAlias {
  index: string;
  alias: string;
  properties: Json;
}

export interface HoldNames {
  source: string;
  target: string;
  /** The start of the request's UID. */
  tag: string;
}

const blindName = (tag: string): string => `shardwright-${tag}`;

function blinded({ filter, ...rest }: Json, tag: string): Json {
  const must_not = { match_all: { _name: blindName(tag) } };
  return { ...rest, filter: { bool: { must_not, filter: filter ? [filter] : [] } } };
}

function unblinded(properties: Json, tag: string): Json {
  const { filter, ...rest } = properties;
  const bool = isObject(filter) && isObject(filter.bool) ? filter.bool : {};
  const matchAll = isObject(bool.must_not) && isObject(bool.must_not.match_all) ? bool.must_not.match_all : {};
  if (matchAll._name !== blindName(tag) || !Array.isArray(bool.filter)) return properties;
  const own: unknown = bool.filter[0];
  return own === undefined ? rest : { ...rest, filter: own };
}

/** Whether the alias leads writes to its index, given how many indices it has. No application knows a wildcard alias. */
export function takesWrites({ alias, properties }: PlacedAlias, holders: number): boolean {
  return !isWildcardAlias(alias) && (properties.is_write_index ?? holders === 1) === true;
}

/** What takes the place of a write alias of the source during a hold. */
export function disguised({ alias, properties }: PlacedAlias, holders: number, names: HoldNames): PlacedAlias[] {
  const { source, target, tag } = names;
  if (holders > 1)
    return [
      { index: source, alias, properties: { ...properties, is_write_index: false } },
      { index: target, alias, properties: blinded(properties, tag) },
    ];
  const standIn = standInOf(alias, tag);
  if (properties.is_hidden === true || aliasNameProblem(standIn)) return [{ index: target, alias, properties }];
  return [
    { index: source, alias: standIn, properties },
    { index: target, alias, properties: { ...properties, is_hidden: true } },
  ];
}

/** The aliases of a hold, sorted out. */
export interface HeldAliases {
  /** The users' aliases of the source and the target, as they would be without a hold, each where it is now. */
  real: PlacedAlias[];
  /** Those on the source that only keep reads there while the same alias is on the target. */
  doubles: PlacedAlias[];
  /** The stand-ins that are still visible, each with the alias that it stands in for. */
  standIns: (PlacedAlias & { behind: string })[];
  /** On other indices, as they should be. A rollover during the hold hands the disguise on. */
  inherited: PlacedAlias[];
}

/** `found` has the aliases of the source, of the target and of any other index, without the request's other aliases. */
export function sortOutHeld(found: PlacedAlias[], { source, target, tag }: HoldNames): HeldAliases {
  const held: HeldAliases = { real: [], doubles: [], standIns: [], inherited: [] };
  const users: PlacedAlias[] = [];
  for (const entry of found) {
    const behind = aliasBehindStandIn(entry.alias, tag);
    if (behind === undefined) users.push(entry);
    else if (entry.index === source && entry.properties.is_hidden !== true) held.standIns.push({ ...entry, behind });
  }
  const standIns = new Map(held.standIns.map((standIn) => [standIn.behind, standIn]));
  const onTarget = new Set(users.filter(({ index }) => index === target).map(({ alias }) => alias));
  for (const entry of users) {
    const standIn = standIns.get(entry.alias);
    let properties = unblinded(entry.properties, tag);
    if (standIn && properties.is_hidden === true)
      properties = { ...properties, is_hidden: standIn.properties.is_hidden };
    if (entry.index === source && onTarget.has(entry.alias)) held.doubles.push(entry);
    else if (entry.index === source || entry.index === target) held.real.push({ ...entry, properties });
    else if (properties !== entry.properties) held.inherited.push({ ...entry, properties });
  }
  return held;
}
