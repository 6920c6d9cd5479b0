import fc from "fast-check";
import { expect, onTestFinished } from "vitest";
import { PREFIX_INDEX } from "../../../tools/bench/tokens/oversized-value.ts";
import { countOf } from "../../core/resize/scenario/engine-state.ts";
import { PROPERTIES, seed } from "../../core/resize/scenario/scenario.ts";

// Programs that use a cluster, each as such programs commonly do. `install` makes its indices, and gives its routine: the
// housekeeping that it does later, which fails the test wherever it does not work as before.

const DOCUMENTS = 20;
const shards = fc.constantFrom(2, 3, 4);

async function indicesNamed(engine, pattern: string): Promise<string[]> {
  return Object.keys(await engine.get(`/${pattern}/_alias`)).sort();
}

const moveAlias = (engine, alias: string, from: string, to: string) =>
  engine.post("/_aliases", {
    actions: [{ remove: { index: from, alias, must_exist: true } }, { add: { index: to, alias } }],
  });

/** It owns the indices whose names end in a number, blocks each one that it leaves, and deletes the oldest. */
const rotator = fc.record({ shards, older: fc.integer({ min: 1, max: 2 }) }).map((traits) => ({
  traits,
  async install({ engine, prefix, index }) {
    const names = Array.from({ length: traits.older + 1 }, (_, number) => `${prefix}-rotated_${number}`);
    const deflector = `${prefix}-rotated_deflector`;
    for (const [number, name] of names.entries()) {
      await index(
        `rotated_${number}`,
        { shards: traits.shards, documents: DOCUMENTS },
        number === traits.older ? { [deflector]: {} } : {},
      );
      if (number < traits.older) await engine.put(`/${name}/_settings`, { "index.blocks.write": true });
    }
    return async () => {
      const owned = (await indicesNamed(engine, `${prefix}-rotated_*`)).filter((name) => /_\d+$/.test(name));
      expect(owned).toEqual(names);
      const next = `${prefix}-rotated_${owned.length}`;
      await engine.put(`/${next}`, { settings: { number_of_replicas: 0 } });
      await moveAlias(engine, deflector, owned.at(-1), next);
      await engine.delete(`/${owned[0]}`);
      expect(await countOf(engine, `${prefix}-rotated_*`)).toBe(DOCUMENTS * traits.older);
    };
  },
}));

/** It reads its index's definition under the index's name, and rebuilds the index by deleting it. */
const documentMapper = fc.record({ shards: fc.constantFrom(1, 2) }).map((traits) => ({
  traits,
  async install({ engine, prefix }) {
    const name = `${prefix}-articles`;
    const definition = { ...PREFIX_INDEX, settings: { ...PREFIX_INDEX.settings, number_of_shards: traits.shards } };
    await engine.put(`/${name}`, definition);
    await engine.put(`/${name}/_doc/1`, { body: "first words" });
    return async () => {
      expect(Object.keys(await engine.get(`/${name}/_settings`))).toEqual([name]);
      await engine.put(`/${name}/_doc/2`, { body: `${"word ".repeat(10_001)}last` });
      expect(await countOf(engine, name, { match: { body: "last" } })).toBe(1);
      await engine.delete(`/${name}`);
      await engine.put(`/${name}`, definition);
    };
  },
}));

/** It deletes old days, by name and by pattern. */
const retentionJob = fc
  .record({ shards: fc.constantFrom(1, 2), separator: fc.constantFrom(".", "-") })
  .map((traits) => ({
    traits,
    async install({ engine, prefix, index }) {
      const month = `daily-2024${traits.separator}10${traits.separator}`;
      for (const day of [19, 20, 24]) {
        const fields = () => ({ "@timestamp": `2024-10-${day}T12:00:00Z` });
        await index(
          `${month}${day}`,
          { shards: day === 24 ? 2 : traits.shards, documents: DOCUMENTS, firstId: 100 * day, fields },
          {},
        );
      }
      return async () => {
        await engine.delete(`/${prefix}-${month}24`);
        expect(await countOf(engine, `${prefix}-daily-*`)).toBe(2 * DOCUMENTS);
        await engine.delete(`/${prefix}-${month}2*`);
        expect(await indicesNamed(engine, `${prefix}-daily-*`)).toEqual([`${prefix}-${month}19`]);
      };
    },
  }));

/** It has the engine roll its alias over, and deletes the oldest index. */
const roller = fc.record({ shards }).map((traits) => ({
  traits,
  async install({ engine, prefix, index }) {
    const alias = `${prefix}-rolling`;
    const first = await index(
      "rolling-000001",
      { ...traits, documents: DOCUMENTS },
      { [alias]: { is_write_index: true } },
    );
    const next = { settings: { number_of_shards: traits.shards, number_of_replicas: 0 } };
    await engine.post(`/${alias}/_rollover`, next);
    return async () => {
      expect((await engine.post(`/${alias}/_rollover`, next)).new_index).toBe(`${alias}-000003`);
      expect(await indicesNamed(engine, alias)).toEqual([1, 2, 3].map((number) => `${alias}-00000${number}`));
      expect(await countOf(engine, alias)).toBe(DOCUMENTS);
      await engine.delete(`/${first}`);
    };
  },
}));

/** It fills the next version of its index, swaps its alias by the two names, and deletes the old version. */
const versioner = fc
  .record({ shards, versions: fc.constantFrom(["v1", "v2"], ["2024.01.05", "2024.02.01"]) })
  .map((traits) => ({
    traits,
    async install({ engine, prefix, index }) {
      const alias = `${prefix}-products`;
      const fixture = { shards: traits.shards, documents: DOCUMENTS };
      const old = await index(`products-${traits.versions[0]}`, fixture, { [alias]: {} });
      const next = await index(`products-${traits.versions[1]}`, fixture, {});
      const uuidOf = async (name) => (await engine.get(`/${name}/_settings`))[name].settings.index.uuid;
      const uuid = await uuidOf(next);
      return async () => {
        expect(await uuidOf(next), "the loader was not interrupted").toBe(uuid);
        await seed(engine, next, DOCUMENTS, DOCUMENTS);
        await moveAlias(engine, alias, old, next);
        await engine.delete(`/${old}`);
        expect(await countOf(engine, alias)).toBe(2 * DOCUMENTS);
      };
    },
  }));

/** Its mapping is full, so it is being refused. It searches its keys by their multi-fields, and sums one. */
const eventCollector = fc.record({ limit: fc.integer({ min: 60, max: 90 }) }).map((traits) => ({
  traits,
  async install({ engine, index }) {
    const name = await index("events", {
      shards: 1,
      documents: 0,
      settings: { "index.mapping.total_fields.limit": traits.limit },
    });
    const keys = Array.from({ length: Math.floor((traits.limit - 5) / 2) }, (_, at) => [`k${at}`, "Some text"]);
    await engine.put(`/${name}/_doc/1`, { custom: { amount: 7, ...Object.fromEntries(keys) } });
    const write = () =>
      engine.attempt("PUT", `/${name}/_doc/2`, { "custom.unheardOf": "New text", custom: { amount: 10 } });
    expect((await write()).status).toBe(400);
    return async () => {
      expect((await write()).status).toBe(201);
      expect(await countOf(engine, name, { term: { "custom.unheardOf.keyword": "New text" } })).toBe(1);
      const { aggregations } = await engine.post(`/${name}/_search`, {
        aggs: { all: { sum: { field: "custom.amount" } } },
      });
      expect(aggregations.all.value).toBe(17);
    };
  },
}));

/** It writes to a data stream, and deletes the oldest backing index by the name that it has noted. */
const streamWriter = fc.record({ shards }).map((traits) => ({
  traits,
  async install({ engine, prefix }) {
    const stream = `${prefix}-stream`;
    const template = {
      settings: { number_of_shards: traits.shards, number_of_replicas: 0 },
      mappings: { properties: PROPERTIES },
    };
    await engine.put(`/_index_template/${prefix}`, { index_patterns: [stream], data_stream: {}, template });
    onTestFinished(async () => {
      await engine.attempt("DELETE", `/_data_stream/${stream}`);
      await engine.delete(`/_index_template/${prefix}`);
    });
    await seed(engine, stream, DOCUMENTS);
    const { old_index: oldest } = await engine.post(`/${stream}/_rollover`);
    return async () => {
      await seed(engine, stream, 1, DOCUMENTS);
      expect(await countOf(engine, stream)).toBe(DOCUMENTS + 1);
      await engine.delete(`/${oldest}`);
      expect(await countOf(engine, stream)).toBe(1);
    };
  },
}));

/** One of each, with drawn traits. */
export const applications = fc.record({
  rotator,
  documentMapper,
  retentionJob,
  roller,
  versioner,
  eventCollector,
  streamWriter,
});
