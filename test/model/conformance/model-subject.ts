import { ModelCluster } from "../engine/cluster.ts";
import { deleteDocument, putDocument, search } from "../engine/documents.ts";
import { ModelSidecar } from "../sidecar/model-sidecar.ts";
import type { Subject } from "./subject.ts";

export function modelSubject(): Subject {
  const cluster = new ModelCluster();
  const sidecar = new ModelSidecar(cluster);
  return {
    sidecar,
    isOpenSearch: true,
    uniqueName: () => `${cluster.newId("index")}x`,
    async createIndex(name, definition) {
      cluster.createIndex(name, definition);
      cluster.work();
    },
    deleteIndex: async (name) => cluster.deleteIndex(name),
    closeIndex: async (name) => (cluster.index(name).open = false),
    putSettings: async (name, settings) => cluster.putSettings(name, settings),
    putMapping: async (name, mapping) => cluster.index(name).putMapping(mapping),
    putAlias: async (index, alias, properties) => cluster.changeAliases([{ add: { index, alias, ...properties } }]),
    putClusterSettings: async (settings) => cluster.putClusterSettings(settings),
    async write(name, documents) {
      for (const [id, source] of Object.entries(documents)) {
        if (source) putDocument(cluster, name, id, source);
        else deleteDocument(cluster, name, id);
      }
    },
    keepWriting(name) {
      sidecar.state.duringRound = () => putDocument(cluster, name, "busy", { number: 0 });
      return async () => (sidecar.state.duringRound = undefined);
    },
    async idsIn(name) {
      const ids = search(cluster, name).map(({ id }) => id);
      return ids.sort();
    },
    async beginSnapshot(name) {
      cluster.index(name).runningSnapshot = "slow";
      return async () => (cluster.index(name).runningSnapshot = undefined);
    },
    async addRepository(name, { readonly: isReadOnly } = {}) {
      const repository = cluster.addRepository(name, { isReadOnly });
      return {
        async beginSlowSnapshot(index) {
          const snapshot = Object.assign(repository.begin("slow", index), { isSlow: true });
          return async () => repository.delete(snapshot);
        },
        breakDown: async () => (repository.isBroken = true),
        unregister: async () => cluster.repositories.delete(name),
      };
    },
    spareNode: async (name) => ({
      start: async () => cluster.startNode(name, { zone: "a" }),
      stop: async () => cluster.stopNode(name),
    }),
  };
}
