import { INDEX_POLICY } from "../../../crds/index-policy.ts";
import { SEARCH_CLUSTER } from "../../../crds/search-cluster.ts";
import { decidePolicies } from "../../../core/policy/decide.ts";
import { shareOut } from "../../../core/policy/observe.ts";
import { shardsRule } from "../../../core/policy/rules/shards/rule.ts";
import { fieldsRule } from "../../../core/policy/rules/fields/rule.ts";
import { actionKey } from "../../../core/policy/actions.ts";
import { countAliases } from "../../../core/cluster/snapshot/snapshot.ts";

export const NOW = Date.UTC(2026, 11, 20, 12);
export const DAY = 86_400_000;
export const GB = 1024 ** 3;

/** An old, quiet, open index. `bytes`, `documents` and `segments` are per shard. */
export function index(
  name: string,
  { shards = 1, bytes = GB, documents = 10, segments = 1, fields = 5, settings = {}, ...rest } = {},
) {
  const copy = { primary: true, node: "n0", bytes, documents, segments, maxSeqNo: documents - 1, idleMs: 0 };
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

const metadata = (name: string) => ({ name, namespace: "default", uid: `uid-${name}`, generation: 1 });

export const policy = (spec: object, name = "logs", rest = {}) => ({
  metadata: metadata(name),
  spec: INDEX_POLICY.spec.parse({ cluster: "main", indices: ["logs-*"], ...spec }),
  ...rest,
});

/** The request that a `fileRequest` action of the policy `logs` makes. */
export const filed = ({ request: { name, spec } }, status?: object) => ({
  metadata: { ...metadata(name), ownerReferences: [{ kind: "IndexPolicy", uid: "uid-logs" }] },
  spec,
  status,
});

export const clusterWith = (spec = {}) =>
  SEARCH_CLUSTER.spec.parse({ sidecars: { urls: ["http://127.0.0.1"], tokenSecret: "t" }, ...spec });

export const snapshotOf = (indices, engine = {}) => ({
  engine: "OpenSearch",
  version: "3.9.0",
  state: "s",
  takenAt: NOW,
  indices,
  aliasCounts: countAliases(indices),
  ...engine,
});

/** One sweep's plans under the field and shard rules, from plain data. `outcomes` are those of the first policy. */
export function plansFor(
  policies,
  indices,
  { requests = [], cluster = {}, engine = {}, outcomes = [], ...sizing } = {},
) {
  const [limits, snapshot] = [clusterWith(cluster), snapshotOf(indices, engine)];
  const earlier = new Map([[policies[0].metadata.uid, new Map(outcomes.map((one) => [actionKey(one.action), one]))]]);
  const observations = shareOut({ cluster: limits, policies, requests }, snapshot, earlier);
  for (const { observed } of observations) observed.set("shards", sizing);
  return decidePolicies(observations, [fieldsRule, shardsRule]);
}

/** The indices with the settings that these plans send. */
export function withSettingsOf(plans, indices) {
  const batches = plans.flatMap(({ actions }) => actions).filter(({ operation }) => operation === "applySettings");
  return indices.map((one) => {
    const own = batches.filter(({ request }) => request.indices.some(({ name }) => name === one.name));
    const settings = Object.assign({}, one.settings, ...own.map(({ request }) => request.settings));
    return { ...one, settings: Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== null)) };
  });
}

/** The indices after one sweep, which must leave the next nothing to do. */
export function settled(policies, indices) {
  const after = withSettingsOf(plansFor(policies, indices), indices);
  const left = plansFor(policies, after).flatMap(({ actions }) => actions);
  if (left.length > 0) throw new Error(`Left for a second sweep: ${JSON.stringify(left)}`);
  return after;
}

export const planFor = (spec: object, indices, options = {}) => plansFor([policy(spec)], indices, options)[0];

/** Each action as "operation index". */
export const deeds = ({ actions }) => actions.map(({ operation, index }) => `${operation} ${index ?? ""}`.trim());
