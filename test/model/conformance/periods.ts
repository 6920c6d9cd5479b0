import { expect, it } from "vitest";
import { filterOf } from "../../../definition/target/periods.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { probe } from "./probe.ts";
import type { Subject } from "./subject.ts";

const FIELD = "@timestamp";
const at = (day: number, hour: number) => Date.UTC(2026, 9, day, hour);

/** An event every half hour, which is more than is read of a source at first. */
const eventsOf = (day: number) => Array.from({ length: 48 }, (_, n) => [`${day}-${n}`, at(day, 0) + n * 1_800_000]);

const DAYS = [
  [...eventsOf(5), ["early", at(6, 9)], ["future", Date.UTC(2099, 0)], ["both", [at(5, 3), at(7, 3)]]],
  [...eventsOf(6), ...Array.from({ length: 25 }, (_, n) => [`zero-${n}`, 0]), ["undated", undefined]],
  [],
  [...eventsOf(7), ["late", at(5, 12)], ["undated-last", undefined]],
];

export function periodCases(subject: Subject) {
  const { call, filled, refreshed } = probe(subject);

  async function holding(events) {
    const index = await filled({ ids: [] });
    const documents = events.map(([id, time]) => [id, { [FIELD]: time }]);
    if (events.length > 0) await subject.write(index.name, Object.fromEntries(documents));
    return refOf(await refreshed(index));
  }

  async function finish(operation, request) {
    let reply;
    do reply = await call(operation, request);
    while (!reply.finished);
    return reply;
  }

  it("finds periods whose filters show each source's documents, and notices a filter that does not", async () => {
    const [target, ...sources] = await Promise.all([DAYS.flat(), ...DAYS].map(holding));
    const { documents, separation } = await finish("findPeriods", { sources, fields: [FIELD] });
    const [sixth, seventh] = [6, 7].map((day) => new Date(at(day, 0)).toISOString());
    expect([documents, separation.periods.map(({ from, to }) => [from, to])]).toEqual([
      DAYS.flat().length,
      [
        [undefined, sixth],
        [sixth, seventh],
        [undefined, undefined],
        [seventh, undefined],
      ],
    ]);

    const filtered = sources.map((source, day) => ({ ...source, filter: filterOf(FIELD, separation.periods[day]) }));
    for (const [day, { name, filter }] of filtered.entries()) {
      await subject.putAlias(target.name, `${name}-alias`, { filter });
      expect(await subject.idsIn(`${name}-alias`)).toEqual(DAYS[day].map(([id]) => id).sort());
    }

    // This filter finds as many documents as the right one.
    const { includedIds, ...period } = separation.periods[3];
    const wrong = { ...filtered[3], filter: filterOf(FIELD, { ...period, includedIds: ["5-0"] }) };
    expect(includedIds).toEqual(["late"]);
    for (const everyId of [true, false]) {
      expect(await finish("compareFilters", { sources: filtered, target, everyId })).toEqual({ finished: true });
      const mistaken = await finish("compareFilters", { sources: filtered.with(3, wrong), target, everyId });
      expect(mistaken.differs).toBe(sources[3].name);
    }
  });
}
