import { isRedefined, showsWholeShards, type MovedAlias } from "../../../definition/moved-aliases.ts";
import { ignoring } from "../../engine/failures.ts";
import { aFewAtOnce } from "../../engine/search.ts";
import { countShown, findOnlyIn, type Shown } from "./shown-documents.ts";
import type { Shard, Side } from "./side.ts";

// An alias is built on a mapping, an analysis and a shard count, and a target may have others. So both sides are asked
// which documents the alias finds. No alias is put on the target for that, since readers would find it there.

const ALIASES_AT_ONCE = 100;
const MOST_DESCRIBED = 5;

export interface Sides {
  sources: Side;
  target: Side;
  /** Whether the target has the sources' own files, and reads a query as they do. Then equal counts are proof. */
  sameFiles: boolean;
}

export interface AliasDifference {
  alias: MovedAlias;
  before: number;
  /** Absent if the target refuses the filter. */
  after?: number;
  /** The id of a document that only one side shows. */
  example?: string;
}

/** Aliases that search the same shards. */
interface Batch {
  aliases: MovedAlias[];
  sourceShards: Shard[];
  targetShards: Shard[];
}

interface Counted extends AliasDifference {
  at: number;
  after: number;
}

function onBothSides(batch: Batch, aliases: { at: number; alias: MovedAlias }[]): { sources: Shown; target: Shown } {
  const filters = (side: "before" | "after"): Shown["filters"] =>
    aliases.map(({ at, alias }) => ({ at, filter: alias[side].filter }));
  return {
    sources: { shards: batch.sourceShards, filters: filters("before") },
    target: { shards: batch.targetShards, filters: filters("after") },
  };
}

/** The aliases that counts can't vouch for, although the files are the same. */
async function withOtherCounts(batch: Batch, counted: Counted[]): Promise<Counted[]> {
  const differing = counted.filter(({ alias, before, after }) =>
    showsWholeShards(alias) ? after < before : after !== before,
  );
  // The count of a filter with `now` drifts, and the target's was taken between these two.
  const again = await countShown(onBothSides(batch, differing).sources);
  const unexplained = differing.filter(({ before, after }, position) => {
    const later = again[position] ?? before;
    return after < Math.min(before, later) || after > Math.max(before, later);
  });
  return counted.filter((entry) => isRedefined(entry.alias) || unexplained.includes(entry));
}

async function compareIds(batch: Batch, counted: Counted[]): Promise<AliasDifference[]> {
  const mayLose = onBothSides(
    batch,
    counted.filter(({ before }) => before > 0),
  );
  const lost = await findOnlyIn(mayLose.sources, mayLose.target);

  // If nothing is lost, only a higher count can hold more. Two scopes may not have the same documents, though.
  const isScoped = batch.targetShards.some(({ scope }) => scope !== undefined);
  const mayGain = onBothSides(
    batch,
    counted.filter(
      ({ at, alias, before, after }) =>
        !lost.has(at) && !showsWholeShards(alias) && after > 0 && (isScoped || after !== before),
    ),
  );
  const gained = await findOnlyIn(mayGain.target, mayGain.sources);
  return counted.flatMap(({ at, ...figures }) => {
    const example = lost.get(at) ?? gained.get(at);
    return example === undefined ? [] : [{ ...figures, example }];
  });
}

async function compareBatch(batch: Batch, sameFiles: boolean): Promise<AliasDifference[]> {
  const numbered = batch.aliases.map((alias, at) => ({ alias, at }));
  const { sources, target } = onBothSides(batch, numbered);
  const befores = await countShown(sources);
  const afters = await countShown(target);
  const refused: AliasDifference[] = [];
  const counted: Counted[] = [];
  for (const { alias, at } of numbered) {
    const before = befores[at];
    const after = afters[at];
    // What did not work on the source need not work on the target.
    if (before === undefined) continue;
    if (after === undefined) refused.push({ alias, before });
    else counted.push({ alias, at, before, after });
  }
  return [...refused, ...(await compareIds(batch, sameFiles ? await withOtherCounts(batch, counted) : counted))];
}

/** Many filters can have more clauses together than the engine takes in one query. */
async function compareInParts(batch: Batch, sameFiles: boolean): Promise<AliasDifference[]> {
  const { aliases } = batch;
  if (aliases.length === 1) return compareBatch(batch, sameFiles);
  const whole = await compareBatch(batch, sameFiles).catch(ignoring("Rejected"));
  if (whole) return whole;
  const middle = Math.floor(aliases.length / 2);
  return [
    ...(await compareInParts({ ...batch, aliases: aliases.slice(0, middle) }, sameFiles)),
    ...(await compareInParts({ ...batch, aliases: aliases.slice(middle) }, sameFiles)),
  ];
}

async function batchesOf({ sources, target }: Sides, aliases: MovedAlias[]): Promise<Batch[]> {
  const routed = await aFewAtOnce(aliases, async (alias) => ({
    alias,
    sourceShards: await sources.reachedBy(alias.before.routing),
    targetShards: await target.reachedBy(alias.after.routing),
  }));
  const batches: Batch[] = [];
  const filling = new Map<string, Batch>();
  for (const { alias, sourceShards, targetShards } of routed) {
    const key = [...sourceShards, ...targetShards].map(({ index, number }) => `${index} ${number}`).join();
    let batch = filling.get(key);
    if (!batch || batch.aliases.length === ALIASES_AT_ONCE) {
      batch = { aliases: [], sourceShards, targetShards };
      batches.push(batch);
      filling.set(key, batch);
    }
    batch.aliases.push(alias);
  }
  return batches;
}

/** The aliases that would show other documents on the target. It stops looking once it has enough to describe. */
export async function findAliasDifferences(sides: Sides, aliases: MovedAlias[]): Promise<AliasDifference[]> {
  const differences: AliasDifference[] = [];
  for (const batch of await batchesOf(sides, aliases)) {
    differences.push(...(await compareInParts(batch, sides.sameFiles)));
    if (differences.length > MOST_DESCRIBED) break;
  }
  return differences;
}

function describe({ alias, before, after, example }: AliasDifference): string {
  const shows = `the alias ${alias.name} shows ${before} documents`;
  if (after === undefined) return `${shows}, and the target refuses its filter`;
  if (after !== before) return `${shows} and would show ${after}`;
  const such = example === undefined ? "" : `, as with ${JSON.stringify(example)}`;
  return `${shows} and would show ${after}, but not the same ones${such}`;
}

/** As a clause, or `undefined` if there are none. */
export function describeAliasDifferences(differences: AliasDifference[]): string | undefined {
  const clauses = differences.slice(0, MOST_DESCRIBED).map(describe);
  if (differences.length > MOST_DESCRIBED) clauses.push("more aliases differ");
  return clauses.length > 0 ? clauses.join("; ") : undefined;
}
