import { returningFailure } from "../../contract/errors.ts";
import type { Following } from "../../contract/online.ts";
import type { BackgroundSession } from "../../engine/background-session.ts";
import { uncopyable, type Address } from "../../engine/bulk-sender.ts";
import { ignoring } from "../../engine/failures.ts";
import { refresh } from "../../engine/index-calls.ts";
import { aFewAtOnce, countIn, shardsOf } from "../../engine/search.ts";
import type { View } from "../../engine/view.ts";
import type { Copier } from "../online/copier.ts";
import type { OpenViews } from "../online/open-views.ts";
import type { Position } from "../online/position.ts";
import { documentsAfter } from "../online/shard-changes.ts";
import { ShardReader, type CountedView } from "../online/shard-reader.ts";
import type { SourceAndTarget } from "../online/source-and-target.ts";
import { compareWithViews } from "./compare-with-views.ts";
import { IndexAtMoment } from "./id-comparison.ts";
import { findSuspects } from "./suspects.ts";

// A revert's source is the index in use, and its target is the old one. Its first round has no seed to compare with. What
// was written since the switch has higher sequence numbers, and what was deleted is what only the old index still has.

export interface FirstRound extends SourceAndTarget {
  session: BackgroundSession;
  following: Following;
  from: Position;
  /** The source, by shard. */
  views: CountedView[];
  openViews: OpenViews;
  copier: Copier;
  pageSize: number;
}

const wasTriedBefore = ({ following, from }: FirstRound): boolean =>
  from.targetSeqNos.join() !== following.seededSeqNos.join();

function atMoment({ session, source, target }: FirstRound, views: View[]): IndexAtMoment {
  return new IndexAtMoment(session, views, [source, target]);
}

function viewTarget({ session, target, from, openViews }: FirstRound): Promise<View[]> {
  return aFewAtOnce(shardsOf(target), ({ shard, primaryNode: node }) =>
    openViews.open(session, from.engine, { index: target.name, shard, node }),
  );
}

/** How many more documents the target has than the views, once all that is due has been sent. */
async function countSurplus({ session, target, views, copier }: FirstRound): Promise<number> {
  await copier.sendRest();
  await refresh(session, target.name);
  return (await countIn(session, [target])) - views.reduce((sum, { documents }) => sum + documents, 0);
}

/** Hands over the addresses that `views` have and `others` lack. It stops once there have been `most`. */
async function findOnlyIn(
  round: FirstRound,
  { views, others, most = Infinity }: { views: View[]; others: View[]; most?: number },
  onFound: (view: View, found: Address[]) => Promise<void>,
): Promise<void> {
  const side = atMoment(round, views);
  const otherSide = atMoment(round, others);
  let count = 0;
  await aFewAtOnce(views, async (view) => {
    for await (const page of side.addressesIn(view)) {
      if (count >= most) return;
      const found = await otherSide.lacking(page);
      count += found.length;
      if (found.length > 0) await onFound(view, found);
    }
  });
}

async function copyNewer({ session, following, views, copier, pageSize }: FirstRound): Promise<void> {
  await aFewAtOnce([...views.entries()], async ([shard, view]) => {
    const reader = new ShardReader(session, view, pageSize);
    for await (const written of documentsAfter(reader, following.checkpoints[shard] ?? -1, pageSize))
      await copier.add(view, { gone: [], written });
  });
}

/** The engine may refuse these searches as too costly, and the search through all ids then finds what this has not. */
async function removeAmongSuspects(round: FirstRound, deletions: number): Promise<void> {
  const queries = (await findSuspects(round, deletions).catch(ignoring("Rejected", "Busy"))) ?? [];
  if (queries.length === 0) return;
  const views = await viewTarget(round);
  const old = atMoment(round, views);
  const present = atMoment(round, round.views);

  async function search(view: View, query: object): Promise<void> {
    for await (const page of old.addressesIn(view, query))
      await round.copier.add(view, { gone: await present.lackingOfSuspects(page), written: [] });
  }

  const searches = views.flatMap((view) => queries.map((query) => ({ view, query })));
  await aFewAtOnce(searches, ({ view, query }) => search(view, query).catch(ignoring("Rejected")));
}

/** Unless the target may also lack documents, the counts tell how many were deleted, and mostly that none was. */
async function removeDeleted(round: FirstRound): Promise<void> {
  const { views, copier } = round;
  // Two documents with one id and different routings can take each other's place.
  const mayLack = wasTriedBefore(round) || (await atMoment(round, views).mayHaveRoutedDocuments());
  let surplus = await countSurplus(round);
  if (surplus > 0 && !mayLack) {
    await removeAmongSuspects(round, surplus);
    surplus = await countSurplus(round);
  }
  if (surplus <= 0 && !mayLack) return;
  const sides = { views: await viewTarget(round), others: views, most: mayLack ? Infinity : surplus };
  await findOnlyIn(round, sides, (view, gone) => copier.add(view, { gone, written: [] }));
}

/** One at a time, since this is rare. */
async function copyEach({ session, views, copier, pageSize }: FirstRound, addresses: Address[]): Promise<void> {
  for (const { _id, _routing } of addresses) {
    await aFewAtOnce(views, async (view) => {
      const found = await new ShardReader(session, view, pageSize).documentsWithId(_id);
      await copier.add(view, { gone: [], written: found.filter((document) => document._routing === _routing) });
    });
  }
}

/** What an earlier try has written, and this one has neither replaced nor deleted, was a write that the source has dropped. */
async function replaceStale(round: FirstRound): Promise<void> {
  const { following, from } = round;
  const views = await viewTarget(round);
  for (const [shard, view] of views.entries()) {
    const query = { range: { _seq_no: { gt: following.seededSeqNos[shard], lte: from.targetSeqNos[shard] } } };
    for await (const page of atMoment(round, views).addressesIn(view, query)) await copyEach(round, page);
  }
}

/** An earlier try may also have copied a deletion that the source has dropped since, as it can with a lost primary. */
async function copyLacking(round: FirstRound, count: number): Promise<void> {
  const sides = { views: round.views, others: await viewTarget(round), most: count };
  await findOnlyIn(round, sides, (_, lacking) => copyEach(round, lacking));
}

async function failForCounts(round: FirstRound, surplus: number): Promise<never> {
  await findOnlyIn(round, { views: round.views, others: await viewTarget(round) }, (_, [first]) => {
    const id = JSON.stringify(first?._id);
    throw uncopyable(`two documents have the id ${id}, and ${round.target.name} could not tell them apart`);
  });
  throw uncopyable(`${round.target.name} has ${surplus} documents more than ${round.source.name}`);
}

/** Gives the old index exactly the documents of the views, and compares the two. */
export async function copyBack(round: FirstRound): Promise<void> {
  await copyNewer(round);
  await removeDeleted(round);
  let surplus = await countSurplus(round);
  if (wasTriedBefore(round) || surplus < 0) {
    await replaceStale(round);
    if (surplus < 0) await copyLacking(round, -surplus);
    surplus = await countSurplus(round);
  }
  const result = await (surplus === 0 ? compareWithViews(round) : failForCounts(round, surplus)).catch(
    returningFailure,
  );
  round.copier.noteComparison(result);
}
