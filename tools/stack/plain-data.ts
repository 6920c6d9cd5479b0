import { countAliases, type Snapshot } from "../../core/cluster/snapshot/snapshot.ts";
import { INDEX_POLICY, type IndexPolicy } from "../../crds/index-policy.ts";
import { API_VERSION } from "../../crds/resource.ts";
import { SEARCH_CLUSTER } from "../../crds/search-cluster.ts";

// A cluster and its policies as plain data, for the tests and the benchmark that need no server.

export const NOW = Date.UTC(2026, 11, 20, 12);
export const DAY = 86_400_000;
export const GB = 1024 ** 3;

/** An old, quiet, open index. `bytes`, `documents` and `segments` are per shard. */
export function index(
  name: string,
  {
    shards = 1,
    bytes = GB,
    documents = 10,
    segments = 1,
    fields = 5,
    settings = {},
    reads = { gets: 0, noopUpdates: 0 },
    ...rest
  } = {},
) {
  const copy = { primary: true, node: "n0", bytes, documents, segments, maxSeqNo: documents - 1, idleMs: 0, ...reads };
  const measures = { fields, depth: 1, nestedFields: 0, nestedParents: 0, nameLength: 5, dimensions: 0 };
  return {
    name,
    uuid: `uuid-${name}`,
    open: true,
    system: false,
    shards,
    replicas: 0,
    mappingVersion: 1,
    settingsVersion: 1,
    settings: { "index.creation_date": String(NOW - 100 * DAY), ...settings },
    aliases: [],
    writeIndexOf: [],
    mapping: { digest: "d", bytes: 100, ...measures, largestObjects: [], grows: true, paused: false },
    copies: Array.from({ length: shards }, (_, shard) => ({ shard, ...copy })),
    unwrittenSince: NOW - DAY,
    ...rest,
  };
}

export const metadata = (name: string) => ({
  name,
  namespace: "default",
  uid: `uid-${name}`,
  generation: 1,
  resourceVersion: "1",
  creationTimestamp: "2026-01-01T00:00:00Z",
});

export const policy = (spec: object, name = "logs", rest = {}): IndexPolicy => ({
  apiVersion: API_VERSION,
  kind: INDEX_POLICY.kind,
  metadata: metadata(name),
  spec: INDEX_POLICY.spec.parse({ cluster: "main", indices: ["logs-*"], ...spec }),
  ...rest,
});

export const clusterWith = (spec = {}) =>
  SEARCH_CLUSTER.spec.parse({ sidecars: { urls: ["http://127.0.0.1"], tokenSecret: "t" }, ...spec });

export const snapshotOf = (indices, engine = {}): Snapshot => ({
  engine: "OpenSearch",
  version: "3.9.0",
  state: "s",
  takenAt: NOW,
  indices,
  aliasCounts: countAliases(indices),
  ...engine,
});
