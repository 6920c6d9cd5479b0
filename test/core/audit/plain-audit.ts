import { readManifests } from "../../../cli/input/manifests.ts";
import { manifestLines } from "../../../cli/audit/manifests.ts";
import { clusterOf } from "../../../cli/resources.ts";
import { reportOn } from "../../../core/audit/report.ts";
import { estimateHeap } from "../../../core/heap/estimate.ts";
import { RISKS } from "../../../core/index/risks.ts";
import { divideIndices } from "../../../core/policy/ownership.ts";
import { shardSizing } from "../../../crds/index-policy/shards.ts";
import { GB, index, NOW, policy, snapshotOf } from "../../../tools/stack/plain-data.ts";

export { DAY, GB, index, NOW } from "../../../tools/stack/plain-data.ts";
export const MB = 2 ** 20;
/** The day of `NOW`. */
export const TODAY = "2026.12.20";
export const WRITTEN = { unwrittenSince: NOW };
export const BLOCKED = { "index.blocks.write": "true" };
export const PINNED = { "index.routing.allocation.require._name": "node-0" };
export const limitOf = (fields) => ({ "index.mapping.total_fields.limit": String(fields) });
export const writeAlias = (alias) => ({ aliases: [alias], writeIndexOf: [alias] });

export const EXPLODED = {
  fields: 1000,
  largestObjects: [{ path: "data.aws.requestParameters", fields: 900, keys: 450 }],
};

export const NGRAMS = {
  settings: {
    "index.analysis.analyzer.grams.tokenizer": "standard",
    "index.analysis.analyzer.grams.filter": ["pieces"],
    "index.analysis.filter.pieces.type": "ngram",
  },
  mapping: { usages: [{ type: "text", analyzer: "grams" }], refusesStrings: false },
};

export const mapped = (one, mapping) => ({ ...one, mapping: { ...one.mapping, ...mapping } });

/** The first `count` days of a month, such as `logs-2026.10`. */
export const days = (month, count, { suffix = "", ...rest } = {}) =>
  Array.from({ length: count }, (_, at) =>
    index(`${month}.${String(at + 1).padStart(2, "0")}${suffix}`, { bytes: MB, ...rest }),
  );

/** A cluster of one node. */
export function inspectionOf(
  indices,
  {
    patterns = ["*"],
    shardLimit = 10_000,
    heapBytes = 8 * GB,
    disk,
    analysis = {},
    engine,
    sizing = {},
    allowed = [],
    repository = { kind: "Lacking" },
  } = {},
) {
  const snapshot = snapshotOf(indices, engine);
  const scope = policy({ indices: patterns });
  const node = { id: "n0", name: "node-0", roles: ["data"] };
  const openShards = indices.reduce((sum, one) => sum + (one.open ? one.shards * (1 + one.replicas) : 0), 0);
  return {
    snapshot,
    cluster: clusterOf({ namespace: "search", clusterName: "main" }),
    patterns,
    indices: divideIndices([scope], indices).get(scope).owned,
    sizing: shardSizing.parse(sizing),
    allocation: { nodes: [{ ...node, disk }], rules: {}, openShards, maxShardsPerNode: shardLimit },
    analysis: new Map(Object.entries(analysis)),
    allowed,
    repository,
    verdicts: new Map(),
    heap: estimateHeap(snapshot, {
      nodes: [{ ...node, heapBytes, heapUsedBytes: 300 * MB, mappedFields: [] }],
      readings: [],
      silentNodes: 0,
      silentSidecars: 0,
      maxShardsPerNode: shardLimit,
      maxFrozenShardsPerNode: 3000,
    }),
  };
}

/** The report. `requests` and `policies` are the specs of its YAML as `run` would read them, with their defaults. */
export function audit(indices, options = {}) {
  const inspection = inspectionOf(indices, options);
  const report = reportOn(inspection, 10);
  const bytes = Buffer.from(manifestLines(report).join("\n"));
  const { manifests } = report.remedies.length > 0 ? readManifests([{ file: "audit.yaml", bytes }]) : { manifests: [] };
  if (manifests.length !== report.remedies.length) throw new Error(`A remedy is not valid:\n${bytes.toString()}`);
  const specs = manifests.map(({ spec }) => spec);
  return {
    ...report,
    inspection,
    manifests,
    problems: report.findings.problems,
    requests: specs.filter((spec) => spec.index),
    policies: specs.filter((spec) => spec.indices),
  };
}

/** The same with every risk allowed. */
export const fullAudit = (indices, options = {}) => audit(indices, { allowed: RISKS, ...options });

/** The names of the indices that each of the proposed policies would own. */
export function ownedBy({ policies, inspection }) {
  const resources = policies.map((spec, at) => policy(spec, `policy-${at}`));
  const shares = divideIndices(resources, inspection.snapshot.indices);
  return resources.map((one) => shares.get(one).owned.map(({ name }) => name));
}
