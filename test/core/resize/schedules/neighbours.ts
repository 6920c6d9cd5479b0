import { expect } from "vitest";
import { addRepository } from "../scenario/snapshots.ts";

// What other people and programs do to an index while it is resized. Each change has a name of its own, so that it can be
// looked for afterwards.

const SETTINGS = ["priority", "max_result_window", "max_terms_count", "max_rescore_window", "max_regex_length"];
const OLD_FILTER = { term: { kind: "old" } };

/** The aliases that the source begins with, by their names after the prefix. */
export const NEIGHBOURS_ALIASES = { side: {}, view: { filter: OLD_FILTER }, roll: { is_write_index: true } };

export const NEIGHBOURS = [
  "map a field",
  "change a setting",
  "add an alias",
  "move an alias",
  "filter an alias",
  "roll over",
  "snapshot",
  "flush",
] as const;

export async function startNeighbours(operator, resize) {
  const { engine } = operator;
  const { prefix, index, alias } = resize;
  const repository = await addRepository(operator, prefix);
  const other = `${prefix}other`;
  await engine.put(`/${other}`, { settings: { number_of_shards: 1, number_of_replicas: 1 } });
  /** Each looks for an acknowledged change in the indices as they are at the end. */
  const checks = new Map<string, (holderOf: (name: string) => object, indices: object) => void>();
  let serial = 0;

  const succeeds = async (...call) => (await engine.attempt(...call)).status === 200;
  const holdersOf = async (name) => Object.keys((await engine.attempt("GET", `/_alias/${name}`)).body);
  /** By the source's own name, a change after the switch is meant for a source that is kept. */
  function namesThatMustShow(byName) {
    if (!byName) return [alias];
    return resize.latest()?.status?.switchTime ? [index] : [index, alias];
  }

  const ACTS = {
    async "map a field"(byName) {
      const field = `neighbour${serial++}`;
      const names = namesThatMustShow(byName);
      if (!(await succeeds("PUT", `/${names[0]}/_mapping`, { properties: { [field]: { type: "keyword" } } }))) return;
      checks.set(field, (holderOf) => {
        for (const name of names)
          expect(holderOf(name).mappings.properties, `${field} in ${name}`).toHaveProperty(field);
      });
    },
    async "change a setting"(byName) {
      const key = `index.${SETTINGS[serial % SETTINGS.length]}`;
      const value = String(20_000 + serial++);
      const names = namesThatMustShow(byName);
      if (!(await succeeds("PUT", `/${names[0]}/_settings`, { [key]: value }))) return;
      checks.set(key, (holderOf) => {
        for (const name of names) expect(holderOf(name).settings[key], `${key} of ${name}`).toBe(value);
      });
    },
    async "add an alias"(byName) {
      const added = `${prefix}added${serial++}`;
      const [holder] = byName ? [index] : await holdersOf(alias);
      const mayStay = byName && resize.latest()?.status?.switchTime;
      if (!(await succeeds("PUT", `/${holder}/_alias/${added}`))) return;
      checks.set(added, (holderOf) =>
        expect(mayStay ? [holderOf(alias), holderOf(index)] : [holderOf(alias)], added).toContain(holderOf(added)),
      );
    },
    async "move an alias"() {
      const side = `${prefix}side`;
      const [from] = await holdersOf(side);
      const actions = [
        { remove: { index: from, alias: side, must_exist: true } },
        { add: { index: other, alias: side } },
      ];
      if (!(await succeeds("POST", "/_aliases", { actions }))) return;
      checks.set(side, (_, indices) =>
        expect(
          Object.keys(indices).filter((name) => side in indices[name].aliases),
          side,
        ).toEqual([other]),
      );
    },
    async "filter an alias"() {
      const view = `${prefix}view`;
      const filter = { term: { kind: `kind${serial++}` } };
      const [holder] = await holdersOf(view);
      const actions = [
        { remove: { index: holder, alias: view, must_exist: true } },
        { add: { index: holder, alias: view, filter } },
      ];
      if (!(await succeeds("POST", "/_aliases", { actions }))) return;
      checks.set(view, (holderOf) => expect(holderOf(alias).aliases[view], view).toEqual({ filter }));
    },
    async "roll over"() {
      const roll = `${prefix}roll`;
      const next = `${prefix}next${serial++}`;
      if (!(await succeeds("POST", `/${roll}/_rollover/${next}?wait_for_active_shards=0`))) return;
      checks.set(roll, (holderOf, indices) => {
        expect(indices[next].aliases[roll], roll).toEqual({ is_write_index: true });
        expect(holderOf(alias).aliases[roll], roll).toEqual({ is_write_index: false });
      });
    },
    snapshot: () =>
      succeeds("PUT", `${repository}/snapshot${serial++}`, { indices: index, include_global_state: false }),
    flush: (byName) => succeeds("POST", `/${byName ? index : alias}/_flush`),
  };

  return {
    act: (kind: (typeof NEIGHBOURS)[number], byName: boolean) => ACTS[kind](byName),

    settings: SETTINGS.map((name) => `index.${name}`),

    expectEveryChange(indices) {
      const holderOf = (name) => indices[name] ?? Object.values(indices).find(({ aliases }) => name in aliases);
      for (const check of checks.values()) check(holderOf, indices);
    },

    /** The indices as they would be had no neighbour acted, for the promises to compare with what was found. */
    withoutOthers(indices) {
      for (const name of Object.keys(indices)) if (name.startsWith(`${prefix}next`)) delete indices[name];
      const serving = Object.values(indices).find(({ aliases }) => alias in aliases);
      for (const { mappings, settings, aliases } of Object.values(indices)) {
        for (const field of Object.keys(mappings.properties ?? {}))
          if (checks.has(field)) delete mappings.properties[field];
        for (const key of Object.keys(settings)) if (checks.has(key)) delete settings[key];
        for (const name of Object.keys(aliases)) if (checks.has(name)) delete aliases[name];
      }
      for (const [name, properties] of Object.entries(NEIGHBOURS_ALIASES))
        if (checks.has(`${prefix}${name}`)) serving.aliases[`${prefix}${name}`] = properties;
      return indices;
    },
  };
}
