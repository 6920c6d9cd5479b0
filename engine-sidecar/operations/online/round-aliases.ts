import { fingerprintOf, selectiveAliases, type MovedAlias } from "../../../definition/moved-aliases.ts";
import { OperationError } from "../../contract/errors.ts";
import type { Following } from "../../contract/online.ts";
import { readAliases, type FoundAlias } from "../../engine/aliases.ts";
import { EngineFailure } from "../../engine/failures.ts";
import { windowOf } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { searchView, type View } from "../../engine/view.ts";
import { describeAliasDifferences, findAliasDifferences, type Sides } from "../aliases/comparison.ts";
import { hitPage, primaryShards, Side, type Routes, type Shard } from "../aliases/side.ts";
import type { Position } from "./position.ts";
import type { SourceAndTarget } from "./source-and-target.ts";

// At the end of a round, the target holds exactly the documents of the round's views. An alias that is new, or has been
// redefined, is compared over all of them. From then on, each round compares it over the documents that it has written.

const ALIASES_DIFFER = "aliases_differ";

export const isAliasDifference = (error: OperationError): boolean =>
  error instanceof EngineFailure && error.type === ALIASES_DIFFER;

/** A round that has written all its documents, and has refreshed the target. */
export interface CopiedRound extends SourceAndTarget {
  from: Position;
  views: View[];
  hasWritten: boolean;
  /** The source's aliases, if some of them have left it already. */
  aliases?: FoundAlias[];
}

function viewShard(session: Session, { source }: CopiedRound, view: View, number: number): Shard {
  const pageSize = windowOf(source);
  const search: Shard["search"] = (body, reply) => searchView(session, view, body, reply);
  async function* pages(query: object): ReturnType<Shard["pages"]> {
    let last: unknown[] | undefined;
    do {
      const body = { query, size: pageSize, sort: ["_doc"], search_after: last, _source: false };
      const { hits } = (await search(body, hitPage)).hits;
      yield hits;
      last = hits.at(pageSize - 1)?.sort;
    } while (last);
  }
  return { index: source.name, number, pageSize, search, pages };
}

function writtenAfter(shards: Shard[], seqNos: number[]): Shard[] {
  return shards.map((shard) => ({ ...shard, scope: { range: { _seq_no: { gt: seqNos[shard.number] } } } }));
}

function aliasesToKeep({ keptAliases }: Following, found: FoundAlias[]): MovedAlias[] {
  return keptAliases ? selectiveAliases(found, 1, keptAliases.requested) : [];
}

/** Fails unless the target at this position has been shown to give each of these aliases its documents. */
export function expectCompared(following: Following, found: FoundAlias[], { comparedAliases }: Position): void {
  const areCompared = aliasesToKeep(following, found).every((alias) => comparedAliases.has(fingerprintOf(alias)));
  if (!areCompared) throw new OperationError("Conflict", "the aliases had just changed");
}

/** Fails unless each alias of the source would show the same documents on the target. Gives their fingerprints. */
export async function compareRoundAliases(
  session: Session,
  following: Following,
  round: CopiedRound,
  routes: Routes,
): Promise<Set<string>> {
  const { keptAliases, checkpoints } = following;
  if (!keptAliases) return new Set();
  const { from, source, target, views } = round;
  const aliases = aliasesToKeep(following, round.aliases ?? (await readAliases(session, [source.name])));
  const sourceShards = views.map((view, number) => viewShard(session, round, view, number));
  const targetShards = primaryShards(session, target);
  const sidesOf = (ofSource: Shard[], ofTarget: Shard[], sameFiles = false): Sides => ({
    sources: new Side(session, ofSource, routes),
    target: new Side(session, ofTarget, routes),
    sameFiles,
  });

  const fresh = aliases.filter((alias) => !from.comparedAliases.has(fingerprintOf(alias)));
  let differences = await findAliasDifferences(sidesOf(sourceShards, targetShards, keptAliases.sameFiles), fresh);
  if (differences.length === 0 && round.hasWritten) {
    const copiedUpTo = checkpoints.map((ofSeed, shard) => from.views[shard]?.checkpoint ?? ofSeed);
    const written = sidesOf(writtenAfter(sourceShards, copiedUpTo), writtenAfter(targetShards, from.targetSeqNos));
    const suspects = (await findAliasDifferences(written, aliases)).map(({ alias }) => alias);
    // The user is told what the alias shows in all, and not of one round.
    differences = await findAliasDifferences(sidesOf(sourceShards, targetShards), suspects);
  }
  const difference = describeAliasDifferences(differences);
  if (difference !== undefined) throw new EngineFailure("Rejected", ALIASES_DIFFER, difference);
  return new Set(aliases.map(fingerprintOf));
}
