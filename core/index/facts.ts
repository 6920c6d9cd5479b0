import type { FlatSettings } from "../../definition/index-settings.ts";
import { inferredFieldOf, isSourceDisabled } from "../../definition/stored-source.ts";
import type { Json } from "../../definition/mapping-tree.ts";
import type { IndexState } from "../../engine-sidecar/contract/indices.ts";
import { isWildcardAlias } from "../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot, Snapshot } from "../cluster/snapshot/snapshot.ts";

// Policies and the audit see an index in a snapshot of the whole cluster, and a request inspects its own sources. Both
// views become `IndexFacts`, so that each question about an index has one answer.

export interface AliasFacts {
  name: string;
  /** Its `is_write_index` on this index. Absent if that is not set. */
  isWriteIndex?: boolean;
  /** Whether it points to no other index. */
  isSole: boolean;
}

export interface IndexFacts {
  name: string;
  open: boolean;
  settings: FlatSettings;
  /** Absent if a block keeps them from being read. */
  aliases?: AliasFacts[];
  dataStream?: { name: string; isWriteIndex: boolean };
  wasRolledOver: boolean;
  /** Whether `_source` holds each document whole. */
  keepsSource: boolean;
  /** A field that the engine fills by asking a model. */
  inferredField?: string;
}

/** The names of its aliases, without the wildcard aliases that earlier requests left. */
export function usersAliases({ aliases }: Pick<IndexSnapshot, "aliases">): string[] {
  return aliases.filter((alias) => !isWildcardAlias(alias));
}

function aliasesInSnapshot(index: IndexSnapshot, { aliasCounts }: Snapshot): AliasFacts[] | undefined {
  const { writeIndexOf, notWriteIndexOf = [] } = index;
  if (!writeIndexOf) return undefined;
  // The flags are read after the names, so they may tell of an alias that is newer.
  const names = new Set([...index.aliases, ...writeIndexOf.filter((name) => name !== index.dataStream)]);
  return [...names].map((name) => {
    const isSole = aliasCounts.get(name) === 1;
    if (writeIndexOf.includes(name)) return { name, isSole, isWriteIndex: true };
    if (notWriteIndexOf.includes(name)) return { name, isSole, isWriteIndex: false };
    return { name, isSole };
  });
}

/** The facts of an index as a policy or the audit sees it. */
export function factsOf(index: IndexSnapshot, snapshot: Snapshot): IndexFacts {
  const { name, open, settings, dataStream, writeIndexOf = [], mapping } = index;
  return {
    name,
    open,
    settings,
    aliases: aliasesInSnapshot(index, snapshot),
    dataStream:
      dataStream === undefined ? undefined : { name: dataStream, isWriteIndex: writeIndexOf.includes(dataStream) },
    wasRolledOver: index.rolledOverAt !== undefined,
    keepsSource: mapping?.keepsSource !== false && !isSourceDisabled(settings),
    inferredField: mapping?.inferredField,
  };
}

/**
 * The facts of a request's source. `definition` is absent if a block keeps it from being read. `soleAliases` are those
 * of its aliases that are known to point to no other index.
 */
export function factsOfSource(
  source: IndexState,
  definition: { mapping: Json; aliases: { alias: string; properties: Json }[] } | undefined,
  soleAliases: readonly string[] = [],
): IndexFacts {
  const { name, open, settings, dataStream, keepsSource } = source;
  const aliases = definition?.aliases.map(({ alias, properties: { is_write_index: flag } }) => ({
    name: alias,
    isWriteIndex: typeof flag === "boolean" ? flag : undefined,
    isSole: soleAliases.includes(alias),
  }));
  return {
    name,
    open,
    settings,
    aliases,
    dataStream,
    wasRolledOver: source.rolledOverAt !== undefined,
    keepsSource,
    inferredField: inferredFieldOf(definition?.mapping ?? {}),
  };
}
