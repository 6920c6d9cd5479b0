import { expect, it } from "vitest";
import { filterOf } from "../../../definition/target/periods.ts";
import { areIdsFewEnough, choosePeriods, idsIn } from "../../../definition/target/stragglers.ts";
import { passes } from "../../model/engine/documents.ts";

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
const DAY_MS = 24 * HOUR_MS;
const FIRST_DAY = Date.UTC(2026, 9, 1);
const WILD = [0, -1e13, -1e15, Date.UTC(2099, 0), 1.79e15, 1.79e18];

function drawing(seed: number) {
  let state = seed;
  return (below: number) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

/** Days that are cut in some time zone. Some are empty or tiny, and something is amiss with one document in seven. */
function drawDays(seed: number) {
  const draw = drawing(seed);
  const start = FIRST_DAY + (draw(53) - 24) * 30 * MINUTE_MS;
  const count = 2 + draw(5);
  const within = (day) => start + day * DAY_MS + draw(48) * 30 * MINUTE_MS;
  const oddities = [
    (day) => [start + day * DAY_MS - 1 - draw(3000)],
    (day) => [start + (day + 1) * DAY_MS + draw(3000)],
    () => [within(draw(count))],
    () => [WILD[draw(WILD.length)]],
    () => [],
    (day) => [within(day), within(draw(count)), within(draw(count))],
  ];
  return Array.from({ length: count }, (_, day) =>
    Array.from({ length: [0, 1, 3, 25, 40][draw(5)] }, (_, n) => {
      const odd = draw(7) === 0;
      return { id: `${day}-${n}`, times: odd ? oddities[draw(oddities.length)](day) : [within(day)] };
    }),
  );
}

function idsFoundBy(period, days) {
  const filter = filterOf("at", period);
  return days
    .flat()
    .filter(({ id, times }) => passes(filter, { id, source: { at: times } }))
    .map(({ id }) => id);
}

const periodsFor = (days) => choosePeriods(days.map((documents) => ({ documents }))).periods;
const stragglersOf = (periods) => new Set(idsIn(periods)).size;
const SEEDS = Array.from({ length: 400 }, (_, seed) => seed * 7919 + 1);

it("gives each drawn day a filter that finds its documents and no other", () => {
  for (const seed of SEEDS) {
    const days = drawDays(seed);
    const found = periodsFor(days).map((period) => idsFoundBy(period, days));
    expect(found, `seed ${seed}`).toEqual(days.map((documents) => documents.map(({ id }) => id)));
  }
});

it("names as few documents as the best pair of boundaries between three days does", () => {
  for (const seed of SEEDS.slice(0, 100)) {
    const draw = drawing(seed);
    const days = [0, 1, 2].map((day) =>
      Array.from({ length: 9 }, (_, n) => ({ id: `${day}-${n}`, times: [n < 5 ? 10 * day + draw(10) : draw(30)] })),
    );
    const missed = (day, from, to) => days[day].filter(({ times: [time] }) => time < from || time >= to).length;
    let fewest = Infinity;
    for (let first = 0; first <= 30; first++)
      for (let second = first; second <= 30; second++)
        fewest = Math.min(fewest, missed(0, 0, first) + missed(1, first, second) + missed(2, second, 30));
    expect(stragglersOf(periodsFor(days)), `seed ${seed}`).toBe(fewest);
  }
});

/** As the sidecar reads a source. */
function ends(documents, depth) {
  const dated = documents.filter(({ times }) => times.length > 0);
  const undated = documents.filter(({ times }) => times.length === 0);
  const earliest = dated.toSorted((a, b) => Math.min(...a.times) - Math.min(...b.times)).slice(0, depth);
  const latest = dated.toSorted((a, b) => Math.max(...b.times) - Math.max(...a.times)).slice(0, depth);
  const read = [...new Set([...earliest, ...latest])];
  const isWhole = read.length === dated.length;
  return {
    documents: [...read, ...undated.slice(0, depth)],
    unread: isWhole ? undefined : { min: Math.min(...earliest.at(-1).times), max: Math.max(...latest.at(-1).times) },
    hasUnreadUndated: undated.length > depth,
  };
}

it("is right whenever it is sure, however little of each day it has read", () => {
  let sureOfPart = 0;
  for (const seed of SEEDS) {
    const days = drawDays(seed);
    for (const depth of [1, 3, 8]) {
      const timelines = days.map((documents) => ends(documents, depth));
      const { periods, unsure } = choosePeriods(timelines);
      if (unsure.length > 0) continue;
      if (timelines.some(({ unread }) => unread)) sureOfPart++;
      const found = periods.map((period) => idsFoundBy(period, days));
      expect(found, `seed ${seed}`).toEqual(days.map((documents) => documents.map(({ id }) => id)));
    }
  }
  expect(sureOfPart).toBeGreaterThan(200);
});

const event = (id, time) => ({ id, times: [Date.parse(time)] });
const hourly = (name, start) =>
  Array.from({ length: 24 }, (_, n) => ({ id: `${name}${n}`, times: [Date.parse(start) + n * HOUR_MS] }));

it.each([
  ["UTC", "2026-10-05T00:00:00.000Z", "2026-10-06T00:00:00.000Z"],
  ["New York", "2026-10-05T04:00:00.000Z", "2026-10-06T04:00:00.000Z"],
])("cuts at midnight in %s, where another boundary would need as few ids", (_, start, midnight) => {
  const before = (seconds) => new Date(Date.parse(midnight) - seconds * 1000).toISOString();
  const days = [
    [...hourly("a", start), event("last", before(1))],
    [...hourly("b", midnight), event("late", before(2))],
  ];
  expect(periodsFor(days)).toEqual([
    { to: midnight, excludedIds: ["late"] },
    { from: midnight, includedIds: ["late"] },
  ]);
});

it("names the few documents of a day that lies inside another", () => {
  const days = [
    hourly("a", "2026-10-05T00:00:00Z"),
    [event("only", "2026-10-05T12:30:00Z")],
    hourly("c", "2026-10-07"),
  ];
  expect(periodsFor(days)[1]).toEqual({ empty: true, includedIds: ["only"] });
});

it.each([
  [200, true],
  [201, false],
])("takes %i days that each have a late event for few enough: %s", (count, expected) => {
  const timelines = Array.from({ length: count }, (_, day) => ({
    documents: [-2, 1, 2, 21, 22, 23].map((hour) => ({
      id: `${day} ${hour}`,
      times: [(24 * (day + 1) + hour - 0.5) * 3_600_000],
    })),
  }));
  expect(areIdsFewEnough(choosePeriods(timelines).periods)).toBe(expected);
});
