import { randomUUID } from "node:crypto";
import { afterAll, expect, it } from "vitest";
import { filterOf } from "../../../definition/target/periods.ts";
import { engineAt } from "../../../tools/stack/node-engines.ts";
import { testCluster } from "../../fixtures/cluster.ts";
import { testEngine } from "../../fixtures/engine.ts";
import { deleteIndices } from "../../fixtures/operator.ts";

const cluster = testCluster();
const client = testEngine(cluster);
const engine = engineAt(cluster, { url: cluster.url });
const prefix = `t${randomUUID().slice(0, 8)}`;
let count = 0;
afterAll(() => Promise.all([deleteIndices(client, prefix), engine.close()]));

/** An index with these values of the field `at`, by id. */
async function holding(events: [string, unknown][], at: object = { type: "date" }, settings = {}) {
  const name = `${prefix}-${count++}`;
  await client.put(`/${name}`, { settings: { number_of_replicas: 0, ...settings }, mappings: { properties: { at } } });
  const lines = events.flatMap(([_id, value]) => [{ index: { _id } }, { at: value }]);
  const { errors } = await client.post(`/${name}/_bulk`, `${lines.map((line) => JSON.stringify(line)).join("\n")}\n`);
  expect(errors).toBe(false);
  return { name, uuid: (await client.get(`/${name}/_settings`))[name].settings.index.uuid };
}

async function finish(operation, request) {
  let reply;
  do reply = await engine.call(operation, request);
  while (!reply.finished);
  return reply;
}

const hours = (day: string) =>
  Array.from({ length: 24 }, (_, hour) => [`${day}-${hour}`, `2026-10-${day}T${String(hour).padStart(2, "0")}:30:00Z`]);

const ODD_DATES = [
  [
    "nanoseconds on either side of midnight",
    { type: "date_nanos" },
    ["2026-10-05T23:59:59.999999999Z", "2026-10-06T00:00:00.000000002Z", "2026-10-06T12:00:00.5Z"],
    ["2026-10-06T00:00:00.000000001Z", "2026-10-05T23:59:59.999999998Z"],
  ],
  [
    "years far off, and a date that can't be read",
    { type: "date", ignore_malformed: true },
    [1_790_000_000_000_000, "yesterday", "1969-12-31T23:59:59.999Z"],
    ["0001-01-01T00:00:00Z", "1901-12-13T20:45:52.123Z", "9999-12-31T23:59:59Z"],
  ],
  [
    "several dates in one event",
    { type: "date" },
    [["2026-10-05T01:00:00Z", "2026-10-06T01:00:00Z", "2026-10-05T02:00:00Z"]],
    [["2026-10-06T03:00:00Z", "2026-10-05T03:00:00Z"]],
  ],
];

it.concurrent.each(
  ODD_DATES.flatMap(([what, ...dates]) => [
    [what, {}, ...dates],
    [`${what}, and give no doc values`, { max_docvalue_fields_search: 0 }, ...dates],
  ]),
)("tells days apart that have %s", async (_, settings, at, ...values) => {
  const days = ["05", "06"].map((day, n) => [...hours(day), ...values[n].map((value, m) => [`x${n}${m}`, value])]);
  const [target, ...sources] = await Promise.all([days.flat(), ...days].map((events) => holding(events, at, settings)));
  const { separation } = await finish("findPeriods", { sources });
  expect(separation.periods[0].to).toBe("2026-10-06T00:00:00.000Z");
  const filtered = sources.map((source, n) => ({ ...source, filter: filterOf("at", separation.periods[n]) }));
  expect(await finish("compareFilters", { sources: filtered, target, everyId: true })).toEqual({ finished: true });
});

it.concurrent.each([
  ["are too long", 512, {}],
  ["are more than a search may name", 8, { max_result_window: 100 }],
])("finds no periods if the stragglers' ids %s", async (_, length, settings) => {
  const events = (day) => Array.from({ length: 210 }, (_, n) => [`${day}-${n}-`.padEnd(length, "x"), "2026-10-05"]);
  const sources = await Promise.all([5, 6].map((day) => holding(events(day), undefined, settings)));
  expect(await finish("findPeriods", { sources })).toEqual({ finished: true, documents: 420 });
});

it.concurrent("notices an event that was sent again to the next day", async () => {
  const again = ["again", "2026-10-05T23:00:00Z"];
  const sources = await Promise.all(["05", "06"].map((day) => holding([...hours(day), again])));
  const { clash } = await finish("findPeriods", { sources });
  expect(clash).toEqual({ id: "again", indices: sources.map(({ name }) => name).sort() });
});

it.concurrent(
  "tells a filter from one that finds as many documents, if the target reads a date otherwise",
  async () => {
    const source = await holding([["own", "2026-10-05"]]);
    const target = await holding([
      ["own", "2026-10-06"],
      ["other", "2026-10-05"],
    ]);
    const sources = [{ ...source, filter: filterOf("at", { to: "2026-10-06T00:00:00.000Z" }) }];
    expect((await finish("compareFilters", { sources, target, everyId: true })).differs).toBe(source.name);
  },
);
