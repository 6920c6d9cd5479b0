import { randomBytes, randomUUID } from "node:crypto";
import { afterAll } from "vitest";
import { LocalEngine } from "../../../engine-sidecar/local-engine.ts";
import { spareNode } from "../../../tools/stack/engine-cluster.ts";
import { addRepository, breakRepository, SLOW_STORAGE, slowSnapshots } from "../../core/resize/scenario/snapshots.ts";
import { testCluster } from "../../fixtures/cluster.ts";
import { testEngine } from "../../fixtures/engine.ts";
import { deleteIndices } from "../../fixtures/operator.ts";
import type { Subject } from "./subject.ts";

/** The sidecar's own handlers, on this worker's cluster. */
export function realSubject(): Subject {
  const cluster = testCluster();
  const engine = testEngine(cluster);
  const { url, credentials } = cluster;
  const login = credentials && Buffer.from(`${credentials.username}:${credentials.password}`).toString("base64");
  const sidecar = new LocalEngine({ url, authorization: login ? async () => `Basic ${login}` : undefined });
  const prefix = `t${randomUUID().slice(0, 8)}`;
  let names = 0;
  afterAll(async () => {
    await sidecar.close();
    await deleteIndices(engine, prefix);
  });

  async function write(name, documents) {
    const lines = Object.entries(documents).flatMap(([_id, source]) =>
      source ? [{ index: { _id } }, source] : [{ delete: { _id } }],
    );
    const { errors, items } = await engine.post(`/${name}/_bulk`, lines);
    if (errors) throw new Error(JSON.stringify(items));
  }

  /** A snapshot of less would be over at once. */
  async function addNoise(index) {
    await engine.put(`/${index}/_mapping`, { properties: { noise: { type: "binary" } } });
    await write(index, { noise: { noise: randomBytes(600_000).toString("base64") } });
  }

  return {
    sidecar,
    isOpenSearch: cluster.engine.startsWith("opensearch"),
    uniqueName: () => `${prefix}x${names++}x`,
    createIndex: (name, definition = {}) => engine.put(`/${name}`, definition),
    deleteIndex: (name) => engine.delete(`/${name}`),
    closeIndex: (name) => engine.post(`/${name}/_close?wait_for_active_shards=1`),
    putSettings: (name, settings) => engine.put(`/${name}/_settings`, settings),
    putMapping: (name, mapping) => engine.put(`/${name}/_mapping`, mapping),
    putAlias: (index, alias, properties) =>
      engine.post("/_aliases", { actions: [{ add: { index, alias, ...properties } }] }),
    putClusterSettings: (persistent) => engine.put("/_cluster/settings", { persistent }),
    write,
    keepWriting(name) {
      let isWriting = true;
      async function writeOn() {
        while (isWriting) await write(name, { busy: { number: 0 } });
      }
      const writing = writeOn();
      return () => {
        isWriting = false;
        return writing;
      };
    },
    async idsIn(name) {
      await engine.post(`/${name}/_refresh`);
      const { hits } = await engine.post(`/${name}/_search`, { size: 100, _source: false });
      return hits.hits.map(({ _id }) => _id).sort();
    },
    async beginSnapshot(index) {
      await addNoise(index);
      const snapshot = await slowSnapshots({ engine, cluster }, { prefix: index, index });
      await snapshot.begin();
      return snapshot.end;
    },
    async addRepository(name, settings = {}) {
      const repository = await addRepository({ engine, cluster }, name, { ...SLOW_STORAGE, ...settings });
      return {
        async beginSlowSnapshot(index) {
          await addNoise(index);
          await engine.put(`${repository}/slow`, { indices: index, include_global_state: false });
          return () => engine.delete(`${repository}/slow`);
        },
        breakDown: async () => breakRepository(cluster, name),
        unregister: () => engine.delete(repository),
      };
    },
    spareNode: (name) => spareNode(cluster, name),
  };
}
