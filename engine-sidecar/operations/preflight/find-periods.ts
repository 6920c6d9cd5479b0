import { mergeMappings } from "../../../definition/index-merging.ts";
import { dateFieldsOf, periodsOf } from "../../../definition/target/periods.ts";
import {
  areIdsFewEnough,
  choosePeriods,
  idBytesOf,
  idsIn,
  MOST_ID_BYTES,
  type Timeline,
} from "../../../definition/target/stragglers.ts";
import type { ReplyOf, RequestOf } from "../../contract/operations.ts";
import type { DateRange, Period } from "../../contract/preflight.ts";
import { ignoring } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { refresh } from "../../engine/index-calls.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { MANY_SOURCES_ABANDONED_MS } from "../../engine/jobs.ts";
import { aFewAtOnce, windowOf } from "../../engine/search.ts";
import { LONG_POLL_SECONDS, Session } from "../../engine/session.ts";
import { clashAmong } from "./clashing-ids.ts";
import { readOverview, type Overview } from "./date-ranges.ts";
import { readTimeline, type DatedIndex } from "./timelines.ts";

/** How many documents are read at each end of a source: at first, and each time that it may have more stragglers. */
const DEPTHS = [20, 200, 1000, 5000];

/** Sources that were hardly read may be in the wrong order. That overstates their stragglers, but not so many times. */
const HOPELESS_BYTES = 4 * MOST_ID_BYTES;

type Findings = Omit<ReplyOf<"findPeriods">, "finished">;
type Source = Overview & { index: IndexMetadata };

/** Later versions of Elasticsearch refuse more ids in a query than `max_result_window`, of which the target gets the highest. */
function fitInFilters(periods: Period[], indices: DatedIndex[]): boolean {
  const longest = Math.max(...indices.map(({ index }) => windowOf(index)));
  const lists = periods.flatMap(({ includedIds = [], excludedIds = [] }) => [includedIds, excludedIds]);
  return areIdsFewEnough(periods) && lists.every((ids) => ids.length <= longest);
}

/** Reads no more of the sources than it takes to be sure. It is `undefined` if they have too many stragglers. */
async function periodsWithIds(session: Session, indices: DatedIndex[]): Promise<Period[] | undefined> {
  const unread: Timeline = { documents: [] };
  const sources = indices.map((dated) => ({ dated, depths: DEPTHS.values(), timeline: unread }));
  let unsure = sources;
  for (;;) {
    const wanted = unsure.map((source) => ({ source, depth: source.depths.next().value ?? 0 }));
    if (wanted.some(({ depth }) => depth === 0)) return undefined;
    await aFewAtOnce(wanted, async ({ source, depth }) => {
      source.timeline = await readTimeline(session, source.dated, depth);
    });
    const choice = choosePeriods(sources.map(({ timeline }) => timeline));
    const bytes = idBytesOf(choice.periods);
    if (choice.unsure.length === 0) return fitInFilters(choice.periods, indices) ? choice.periods : undefined;
    if (bytes > HOPELESS_BYTES) return undefined;
    unsure = sources.filter((_, at) => choice.unsure.includes(at));
  }
}

/** A field that needs no id at all comes before any other. */
async function separate(session: Session, sources: Source[], fields: string[]): Promise<Findings["separation"]> {
  const rangeOf = ({ ranges }: Source, at: number): DateRange => ranges[at] ?? { lacking: 0 };
  for (const [at, field] of fields.entries()) {
    const periods = periodsOf(sources.map((source) => rangeOf(source, at)));
    if (periods) return { field, periods };
  }
  for (const [at, field] of fields.entries()) {
    const indices = sources.map((source) => {
      const undated = rangeOf(source, at).lacking;
      return { index: source.index, field, dated: source.documents - undated, undated };
    });
    if (indices.every(({ dated }) => dated === 0)) continue;
    const periods = await periodsWithIds(session, indices);
    if (periods) return { field, periods };
  }
  return undefined;
}

async function find(session: Session, request: RequestOf<"findPeriods">, findings: Findings): Promise<void> {
  const indices = await expectIndices(session, request.sources);
  const fields = request.fields ?? dateFieldsOf(mergeMappings(indices.map(({ mapping }) => mapping)).mapping);
  const sources = await aFewAtOnce(indices, async (index): Promise<Source> => {
    // The audit's user may only read. A request refreshes its sources itself before it relies on their periods.
    await refresh(session, index.name).catch(ignoring("Forbidden"));
    return { index, ...(await readOverview(session, index, fields)) };
  });
  findings.documents = sources.reduce((sum, { documents }) => sum + documents, 0);
  findings.separation = await separate(session, sources, fields);
  // An event that was sent again after midnight is in two days, and a straggler in one of them.
  const suspects = [...idsIn(findings.separation?.periods ?? []), ...sources.flatMap(({ someIds }) => someIds)];
  findings.clash = await clashAmong(session, indices, [...new Set(suspects)]);
}

export const findPeriods: Handler<"findPeriods"> = async ({ host, attempt }, request) => {
  // With the attempt in the key, a request that has blocked its sources never gets what was read before that.
  const { finished, state } = await host.jobs.poll<Findings>(
    `periods ${JSON.stringify([request, attempt])}`,
    LONG_POLL_SECONDS * 1000,
    { documents: 0 },
    (findings, signal) => find(new Session(host, signal), request, findings),
    MANY_SOURCES_ABANDONED_MS,
  );
  return { ...state, finished };
};
