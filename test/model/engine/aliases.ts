import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import type { Json, ModelIndex } from "./model-index.ts";

export type AliasAction =
  | { add: { index: string; alias: string } & Json }
  | { remove: { index: string; alias: string; must_exist?: boolean } }
  | { remove_index: { index: string } };

export const noSuchIndex = (name: string) => new OperationError("Conflict", `no such index [${name}]`);

export const nameOfAnIndex = (alias: string) =>
  new OperationError("Rejected", `Invalid alias name [${alias}]: an index exists with the same name as the alias`);

/** An alias's properties as the engine gives them back. */
export function storedProperties({ routing, ...properties }: Json): Json {
  const routed = routing === undefined ? {} : { index_routing: routing, search_routing: routing };
  return JSON.parse(JSON.stringify({ ...properties, ...routed }));
}

/** Performs all of the actions, or none. */
export function changeAliases(indices: Map<string, ModelIndex>, actions: AliasAction[]): void {
  const deleted = actions.flatMap((action) => ("remove_index" in action ? [action.remove_index.index] : []));
  const drafts = new Map<ModelIndex, Record<string, Json>>();

  function draftOf(name: string) {
    const index = indices.get(name);
    if (!index || deleted.includes(name)) throw noSuchIndex(name);
    index.expectAllowed("change");
    if (!drafts.has(index)) drafts.set(index, { ...index.aliases });
    return drafts.get(index)!;
  }

  for (const name of deleted) {
    const index = indices.get(name);
    if (!index) throw noSuchIndex(name);
    index.expectAllowed("change");
    if (index.runningSnapshot) throw new OperationError("Busy", `Cannot delete indices that are being snapshotted`);
  }
  for (const action of actions) {
    if ("add" in action) {
      const { index, alias, ...properties } = action.add;
      if (indices.has(alias) && !deleted.includes(alias)) throw nameOfAnIndex(alias);
      draftOf(index)[alias] = storedProperties(properties);
    }
    if ("remove" in action) {
      const { index, alias, must_exist } = action.remove;
      const draft = draftOf(index);
      if (must_exist && !(alias in draft)) throw new OperationError("Conflict", `aliases [${alias}] missing`);
      delete draft[alias];
    }
  }
  for (const [index, aliases] of drafts) index.aliases = aliases;
  for (const name of deleted) indices.delete(name);
}
