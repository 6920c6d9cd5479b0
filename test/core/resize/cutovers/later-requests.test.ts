import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { isFinal } from "../../../../crds/shrink-status.ts";
import { condition } from "../../../../tools/stack/resources.ts";
import { putDocument, search } from "../../../model/engine/documents.ts";
import { loadIndex, Scenario } from "../../../model/harness/scenario.ts";

const idsIn = (cluster, name) =>
  search(cluster, name)
    .map(({ id }) => id)
    .sort();

/** An index that is resized again and again, each time through its alias. */
function chain(fixture = {}) {
  const { controller, cluster, prefix, index, alias } = new Scenario({ shards: 2, documents: 6, ...fixture });
  const { store } = controller;
  const names: string[] = [];
  let writes = 0;

  async function settle() {
    for (let passes = 0; await controller.runNextPass(); passes++) expect(passes).toBeLessThan(1000);
    putDocument(cluster, alias, `live-${writes++}`, { "@timestamp": 1, kind: "live" });
  }

  return {
    ...{ controller, cluster, prefix, index, alias, names, settle },
    endings: () => store.list().map((request) => `${request.status.phase}: ${condition(request).reason}`),
    apply(spec) {
      names.push(`request-${names.length}`);
      store.create(names.at(-1), { cluster: "main", index: alias, method: "Clone", ...spec });
    },
    async resize(spec = {}) {
      this.apply(spec);
      await settle();
    },
    expire: (number) => store.changeSpec(names[number], { retainFor: "0s" }),
    /** Kubernetes lets a request go that has ended. */
    forget: (number) => void store.historyOf(names[number]).splice(0),
  };
}

describe.each([
  ["is still there", false],
  ["has been deleted", true],
])("a kept source whose target was resized by a request that %s", (_, isForgotten) => {
  it.each(["Retain", "Replace", "KeepName"])("leaves its name to the index in use, after %s", async (cutover) => {
    const it = chain();
    await it.resize();
    await it.resize({ cutover });
    if (isForgotten) it.forget(1);
    it.expire(0);
    await it.settle();
    expect(new Set(it.endings())).toEqual(new Set(["Succeeded: Succeeded"]));
    expect(it.cluster.index(it.index)).toBe(it.cluster.index(it.alias));
    expect(idsIn(it.cluster, `${it.prefix}-*`)).toEqual(idsIn(it.cluster, it.alias));
  });
});

it("shows only its own documents by its name once its target has been combined with another index", async () => {
  const it = chain({ suffix: "day.1" });
  await it.resize();
  const later = { firstId: 100, fields: () => ({ "@timestamp": 86_400_000 }) };
  loadIndex(it.cluster, `${it.prefix}-day.2`, { [it.alias]: { is_write_index: true } }, later);
  const own = idsIn(it.cluster, `${it.index}-shrunk`);
  it.apply({ method: "Reindex", index: `${it.prefix}-day.*`, cutover: "Replace" });
  while (await it.controller.runNextPass());
  it.expire(0);
  while (await it.controller.runNextPass());
  expect(it.endings()).toEqual(["Succeeded: Succeeded", "Succeeded: Succeeded"]);
  expect(it.cluster.index(it.index).name).toBe(`${it.prefix}-day-shrunk`);
  expect(idsIn(it.cluster, it.index)).toEqual(own);
});

it("keeps its source if the index in use has lost a shard since it was verified", async () => {
  const it = chain();
  await it.resize();
  await it.resize({ cutover: "Replace" });
  it.cluster.index(it.alias).shards[0].history = "reset";
  it.expire(0);
  await it.settle();
  expect(it.endings()[0]).toBe("Failed: TargetChanged");
  expect(it.cluster.indices.has(it.index)).toBe(true);
});

it("gives its name to no stale copy when nothing shows what has replaced its target", async () => {
  const it = chain();
  await it.resize();
  await it.resize();
  it.forget(1);
  const { wildcardAlias } = it.controller.store.get(it.names[0]).status.sources[0];
  it.cluster.changeAliases([{ remove: { index: it.cluster.index(it.alias).name, alias: wildcardAlias } }]);
  it.expire(0);
  await it.settle();
  expect(it.endings()).toEqual(["Failed: TargetChanged"]);
  expect(it.cluster.indices.has(it.index)).toBe(true);
});

const link = fc.record({
  spec: fc.oneof(
    fc.record({
      method: fc.constantFrom("Clone", "Reindex"),
      cutover: fc.constantFrom("Retain", "Retain", "Replace", "KeepName"),
    }),
    fc.record({ cutover: fc.constantFrom("Retain", "Replace"), online: fc.constant({}) }),
  ),
  /** An earlier request's source becomes due for deletion so many exchanges into this one. */
  expires: fc.option(fc.record({ request: fc.nat(2), after: fc.noBias(fc.nat(90)) })),
});

it("leads every name to the one index in use, after any chain of requests and deletions", async () => {
  const property = fc.asyncProperty(
    fc.array(link, { minLength: 2, maxLength: 4 }),
    fc.boolean(),
    async (links, isBackwards) => {
      const it = chain();
      const { cluster, controller } = it;
      // Each exchange then ends a pass, so that the requests take turns.
      controller.exchangeMs = 2500;
      const usedNames = new Set<string>();
      const keepsSource = (number) => links[number].spec.cutover === "Retain";
      for (const [number, { spec, expires }] of links.entries()) {
        usedNames.add(cluster.index(it.alias).name);
        let exchanges = 0;
        const removeRule = controller.addRule((_, next) => {
          if (exchanges++ === expires?.after && expires.request < number && keepsSource(expires.request))
            it.expire(expires.request);
          return next();
        });
        await it.resize({ ...spec, online: spec.online && { maxPause: "30s" } });
        removeRule();
        expect(idsIn(cluster, `${it.prefix}-*`)).toEqual(idsIn(cluster, it.alias));
      }
      const keeping = [...links.keys()].filter(keepsSource);
      for (const number of isBackwards ? keeping.toReversed() : keeping) {
        it.expire(number);
        await it.settle();
        expect(idsIn(cluster, `${it.prefix}-*`)).toEqual(idsIn(cluster, it.alias));
      }
      expect(controller.store.list().every(({ status }) => isFinal(status.phase))).toBe(true);
      expect(new Set(it.endings())).toEqual(new Set(["Succeeded: Succeeded"]));
      expect(cluster.indices.size).toBe(1);
      for (const name of usedNames) expect(idsIn(cluster, name), name).toEqual(idsIn(cluster, it.alias));
      expect(Object.keys(cluster.index(it.alias).aliases).filter((alias) => alias.includes("-attempt-"))).toEqual([]);
    },
  );
  await fc.assert(property, { seed: 20261230, numRuns: Number(process.env.SHARDWRIGHT_PROPERTY_RUNS ?? 12) });
});
