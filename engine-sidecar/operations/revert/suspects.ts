import { z } from "zod";
import { isSameJson } from "../../../definition/exact-json.ts";
import { leavesOf, type Leaf } from "../../../definition/mapping-tree.ts";
import { searchIndices } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { searchView, type View } from "../../engine/view.ts";
import type { SourceAndTarget } from "../online/source-and-target.ts";

// Reading ids is slow, and counting by a number or a date is not. A document has the same value in both indices, so a range of
// values in which the old index has more documents holds a deleted one. This only says where to look first.

const COUNTABLE_TYPES: unknown[] = ["date", "long", "integer"];
const MOST_CANDIDATES = 8;
/** With so many ranges for each deletion, most hold none. The engines allow 65,535 by default. */
const RANGES = { perDeletion: 16, fewest: 1000, most: 50_000 };
/** The engines may allow a query no more than 1,024 clauses. */
const RANGES_IN_A_QUERY = 500;

interface Sides extends SourceAndTarget {
  session: Session;
  /** The source, by shard. */
  views: View[];
}

const value = z.object({ value: z.number().nullable() });
const figures = z.object({ aggregations: z.record(z.string(), value).default({}) });
const buckets = z.array(z.object({ key: z.number(), doc_count: z.number() }));
const histogram = z.object({ aggregations: z.object({ counts: z.object({ buckets }) }).optional() });

function candidatesOf({ source, target }: Sides): Leaf[] {
  const inSource = new Map(leavesOf(source.mapping).map(({ name, field }) => [name, field]));
  const isCountable = ({ name, field, nested }: Leaf): boolean =>
    COUNTABLE_TYPES.includes(field.type) &&
    field.doc_values !== false &&
    !nested &&
    isSameJson(field, inSource.get(name));
  return leavesOf(target.mapping).filter(isCountable).slice(0, MOST_CANDIDATES);
}

/** The candidate with the most different values, and how far those are apart. */
async function chooseField(sides: Sides): Promise<(Leaf & { span: number }) | undefined> {
  const candidates = candidatesOf(sides);
  if (candidates.length === 0) return undefined;
  const aggs = candidates.flatMap(({ name }, at) =>
    ["cardinality", "min", "max"].map((kind) => [`${kind}${at}`, { [kind]: { field: name } }] as const),
  );
  const [reply] = await searchIndices(
    sides.session,
    [sides.target],
    { size: 0, aggs: Object.fromEntries(aggs) },
    figures,
  );
  const figure = (kind: string, at: number): number => reply?.aggregations[`${kind}${at}`]?.value ?? 0;
  const measured = candidates.map((leaf, at) => ({
    ...leaf,
    values: figure("cardinality", at),
    span: figure("max", at) - figure("min", at) + 1,
  }));
  return measured.sort((a, b) => b.values - a.values)[0];
}

/** The starts of the ranges in which the target has more documents than the views, and its share of documents in them. */
async function unevenRanges(
  sides: Sides,
  field: string,
  interval: number,
): Promise<{ starts: number[]; share: number }> {
  const { session, target, views } = sides;
  const body = { size: 0, aggs: { counts: { histogram: { field, interval, min_doc_count: 1 } } } };
  const [ofTarget, ofViews] = await Promise.all([
    searchIndices(session, [target], body, histogram),
    Promise.all(views.map((view) => searchView(session, view, body, histogram))),
  ]);
  const inViews = new Map<number, number>();
  for (const { key, doc_count } of ofViews.flatMap(({ aggregations }) => aggregations?.counts.buckets ?? []))
    inViews.set(key, (inViews.get(key) ?? 0) + doc_count);
  const all = ofTarget.flatMap(({ aggregations }) => aggregations?.counts.buckets ?? []);
  const uneven = all.filter(({ key, doc_count }) => doc_count > (inViews.get(key) ?? 0));
  const total = (counted: typeof all): number => counted.reduce((sum, { doc_count }) => sum + doc_count, 0);
  return { starts: uneven.map(({ key }) => key), share: total(uneven) / Math.max(1, total(all)) };
}

/** Queries for the target's documents among which the deleted ones are likely to be. There are none if that saves little. */
export async function findSuspects(sides: Sides, deletions: number): Promise<object[]> {
  const chosen = await chooseField(sides);
  if (!chosen) return [];
  const { name, field, span } = chosen;
  const ranges = Math.min(RANGES.most, Math.max(RANGES.fewest, RANGES.perDeletion * deletions));
  const interval = Math.ceil(span / ranges);
  const { starts, share } = await unevenRanges(sides, name, interval);
  if (share > 0.5) return [];

  const format = field.type === "date" ? "epoch_millis" : undefined;
  const should = starts.map((start) => ({ range: { [name]: { gte: start, lt: start + interval, format } } }));
  const queries: object[] = [];
  for (let at = 0; at < should.length; at += RANGES_IN_A_QUERY)
    queries.push({ bool: { filter: { bool: { should: should.slice(at, at + RANGES_IN_A_QUERY) } } } });
  return queries;
}
