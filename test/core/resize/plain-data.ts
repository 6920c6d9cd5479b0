import { SEARCH_CLUSTER } from "../../../crds/search-cluster.ts";
import { SHRINK_REQUEST } from "../../../crds/shrink-request.ts";

// Builders of the values that the pure rules take.

export const GB = 2 ** 30;

const metadata = (name) => ({
  name,
  namespace: "default",
  uid: `${name}-0000-uid`,
  resourceVersion: "1",
  generation: 1,
  creationTimestamp: "2026-01-01T00:00:00Z",
});

export const request = (spec = {}, name = "job", status = undefined) => ({
  metadata: metadata(name),
  spec: SHRINK_REQUEST.spec.parse({ cluster: "main", index: "logs", ...spec }),
  status,
});

export const cluster = (spec = {}) => ({
  metadata: metadata("main"),
  spec: SEARCH_CLUSTER.spec.parse({ sidecars: { urls: ["http://127.0.0.1:9700"], tokenSecret: "token" }, ...spec }),
});

export const node = (id, fields = {}) => ({
  id,
  name: id,
  host: "127.0.0.1",
  ip: "127.0.0.1",
  roles: ["data"],
  attributes: {},
  shards: 0,
  disk: { freeBytes: 1000 * GB, reservedBytes: 100 * GB },
  ...fields,
});

export const allocation = (fields = {}) => ({
  engine: "OpenSearch",
  version: "3.9.0",
  nodes: [..."abc"].map((id) => node(id)),
  rules: {},
  openShards: 10,
  maxShardsPerNode: 1000,
  ...fields,
});

/** `layout` has, for each shard, the nodes of its copies, the primary first. `sizes` are in GB. */
export function index({
  layout = ["ab", "bc", "ca", "ab"],
  sizes = layout.map(() => 1),
  documents = 1000,
  ...fields
} = {}) {
  const copies = layout.flatMap((nodes, shard) =>
    [...nodes].map((id, position) => {
      const stats = { bytes: sizes[shard] * GB, documents, maxSeqNo: documents - 1, openSearches: 0 };
      return { shard, primary: position === 0, state: "STARTED", node: id, failedAttempts: 0, stats };
    }),
  );
  const shape = { shards: layout.length, replicas: layout[0].length - 1, copies };
  return {
    name: "logs",
    uuid: "source",
    open: true,
    settings: {},
    aliases: [],
    mappingDigest: "m",
    keepsSource: true,
    ...shape,
    ...fields,
  };
}

export const survey = (source = index(), fields = {}) => ({
  resolved: { kind: "Index", indices: [source.name] },
  sources: [source],
  target: "logs-shrunk",
  definitions: [{ uuid: source.uuid, mapping: {}, aliases: [] }],
  targetTakenBy: "Missing",
  allocation: allocation(),
  ...fields,
});
