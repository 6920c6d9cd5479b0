import { randomUUID } from "node:crypto";
import { matchesPattern } from "../../../../engine-sidecar/contract/names.ts";
import { engineClient } from "../../../../tools/stack/engine-client.ts";

// Traits made of the engine's own list of settings. Each setting gets a value other than its default, or has a reason why
// it can't. Keys are without `index.`.

/** The name of an ingest pipeline and of a search pipeline that do nothing. */
export const PIPELINE = "generated";

/** Where no value follows from the default, or the engine would refuse that one. The first pattern that matches decides. */
const VALUES = {
  "*slowlog.level": "INFO",
  "*slowlog.threshold.*": "1m",
  auto_expand_replicas: "1-2",
  codec: "best_compression",
  compound_format: "0.5",
  "composite_index.star_tree.field.default.date_intervals": ["hour"],
  "composite_index.star_tree.field.default.metrics": ["MAX"],
  "composite_index.star_tree.field.max_base_metrics": "50",
  "composite_index.star_tree.field.max_date_intervals": "2",
  "composite_index.star_tree.field.max_dimensions": "5",
  default_pipeline: PIPELINE,
  final_pipeline: PIPELINE,
  "fielddata.cache": "none",
  "ingestion_source.error_strategy": "BLOCK",
  "ingestion_source.mapper_type": "raw_payload",
  "ingestion_source.pointer.init.reset": "EARLIEST",
  "ingestion_source.pointer.init.reset.value": "1",
  "ingestion_source.warmup.timeout": "1m",
  "lifecycle.origination_date": "1700000000000",
  "mapping.field_name_length.limit": "200",
  "mapping.ignore_above": "20",
  "mapping.synthetic_source_keep": "arrays",
  "merge.log_byte_size_policy.max_merge_segment_forced_merge": "10gb",
  "merge.log_byte_size_policy.max_merged_docs": "1000000",
  "merge.policy": "log_byte_size",
  "merge.policy.max_merged_segment": "1gb",
  "merge.policy.type": "TIERED",
  "merge.scheduler.max_force_merge_mb_per_sec": "100",
  "merge_on_flush.policy": "merge-on-flush",
  "pluggable.dataformat": "lucene",
  periodic_flush_interval: "10m",
  "query.max_nested_depth": "10",
  "routing.allocation.include._tier_preference": "data_hot",
  "routing.allocation.total_*shards_per_node": "12",
  "routing.rebalance.enable": "none",
  "search.concurrent_segment_search.mode": "all",
  "search.default_pipeline": PIPELINE,
  "searchable_snapshot.shard_path_type": "HASHED_PREFIX",
  "shard.check_on_startup": "checksum",
  "store.data_locality": "PARTIAL",
  "store.fs.fs_lock": "simple",
  "store.hybrid.nio.extensions": ["segments_N", "write.lock", "si"],
  "store.preload": ["nvd"],
  "store.type": "niofs",
  "translog.durability": "async",
  "translog.retention.age": "1h",
  "translog.retention.size": "1gb",
  "xpack.version": "1",
};

const copiesDocuments = ({ method, online }) => method === "Reindex" || online;

/** Settings that need others beside them, or change what can be done. Each group gets an index of its own. */
export const GROUPS = {
  sorted: {
    settings: { "sort.field": ["number"], "sort.order": ["desc"], "sort.mode": ["min"], "sort.missing": ["_first"] },
  },
  partitioned: {
    settings: { number_of_shards: "4", routing_partition_size: "3", number_of_routing_shards: "8" },
    mappings: { _routing: { required: true } },
    routing: (number) => `tenant-${number % 3}`,
    edits: true,
  },
  replicated: { settings: { number_of_replicas: "2", "write.wait_for_active_shards": "3" } },
  blocked: { later: { "blocks.write": "true" } },
  hidden: { settings: { hidden: "true" } },
  // A replica shows a refresh only some time later.
  bySegments: { settings: { "replication.type": "SEGMENT" }, preference: "_primary" },
  fenced: { settings: { "remote_store.fencing.enabled": "true", "remote_store.auto_restore.enabled": "true" } },
  onlyMapped: {
    settings: { "query.parse.allow_unmapped_fields": "false", "query.default_field": ["title"] },
    properties: {
      synonym: { type: "long" },
      unknown: { type: "keyword" },
      parts: { type: "nested", properties: { part: { type: "long" } } },
    },
  },
  warm: { settings: { warm: "true" }, refusal: () => "LocalData" },
  pluggable: {
    settings: { "pluggable.dataformat.enabled": "true" },
    id: () => undefined,
    refusal: () => "SupportedSettings",
  },
  virtual: { settings: { number_of_virtual_shards: "8" }, refusal: () => "SupportedSettings" },
  otherFiles: { settings: { "store.hybrid.mmap.extensions": ["nvd"] } },
  appendOnly: {
    settings: { "append_only.enabled": "true", composite_index: "true" },
    id: () => undefined,
    refusal: (drawn) => copiesDocuments(drawn) && "SupportedSettings",
  },
  adaptive: {
    settings: { "append_only.enabled": "true", "bulk.adaptive_shard_selection.enabled": "true" },
    id: () => undefined,
    refusal: () => "SupportedSettings",
  },
  derived: { settings: { "derived_source.enabled": "true", "derived_source.translog.enabled": "true" } },
  synthetic: { settings: { "mapping.source.mode": "SYNTHETIC", "recovery.use_synthetic_source": "true" } },
  logs: {
    settings: { mode: "logsdb", "sort.field": ["kind", "version"], "logsdb.route_on_sort_fields": "true" },
    id: () => undefined,
  },
  metrics: {
    settings: {
      mode: "time_series",
      routing_path: ["kind"],
      "time_series.start_time": "2020-01-01T00:00:00Z",
      "time_series.end_time": "2026-01-01T00:00:00Z",
      "time_series.es87tsdb_codec.enabled": "false",
    },
    properties: { kind: { type: "keyword", time_series_dimension: true } },
    id: () => undefined,
    refusal: (drawn) => (copiesDocuments(drawn) || drawn.method === "Split") && "SupportedSettings",
  },
  dated: { settings: { "lifecycle.parse_origination_date": "true" }, suffix: "logs-2026.10.01-1" },
};

/** Why the rest can't have another value in a generated index. A row that names engines holds only for those. */
const REASONS: [reason: string, patterns: string, engines?: RegExp][] = [
  [
    "Only the engine writes it",
    `uuid provided_name creation_date version.* history.uuid verified_* context.* search.throttled source_only downsample.*
    rollup.source.* shard_limit.group tiering.state logsdb.add_host_name_field logsdb.sort_on_host_name
    routing.allocation.disk.watermark.ignore`,
  ],
  [
    "The engine takes no other value",
    "soft_deletes.enabled optimize_auto_generated_id composite_index.star_tree.max_fields",
  ],
  ["No new index may have it", "mapper.dynamic", /opensearch-2|elasticsearch/],
  [
    "No new index may have it",
    "force_memory_term_dictionary *.slowlog.level max_adjacency_matrix_filters translog.retention.*",
    /elasticsearch/,
  ],
  [
    "It needs a cluster that keeps its data in remote storage",
    `remote_store.enabled remote_store.*.repository *_search_replicas routing.allocation.total_*primary_shards_per_node
    fast_refresh`,
  ],
  [
    "It describes a mounted snapshot",
    "searchable_snapshot.repository searchable_snapshot.index.id searchable_snapshot.snapshot_id.*",
  ],
  [
    "It needs a plugin that the test engines lack",
    `allocation.existing_shards_allocator recovery.type store.factory composite_store.type codec.compression_level
    ingestion_source.type ingestion_source.decoder_type`,
  ],
  ["It needs a node setting that the test engines lack", "data_path context_aware.enabled"],
  [
    "A request stays in Pending for as long as it is set",
    "blocks.read* blocks.metadata blocks.search_only routing.allocation.enable",
  ],
];

const matching = (patterns: string[], key: string) => patterns.find((pattern) => matchesPattern(pattern, key));

export const settingsOf = ({ settings = {}, later = {} }) => ({ ...settings, ...later });

export function reasonAgainst(key: string, engine: string): string | undefined {
  return REASONS.find(
    ([, patterns, engines = /./]) => engines.test(engine) && matching(patterns.split(/\s+/), key),
  )?.[0];
}

/** The other boolean, or a little more of an amount. */
function followingFrom(fallback: string): string | undefined {
  if (/^(true|false)$/.test(fallback)) return String(fallback === "false");
  if (/^\d+\.\d+$/.test(fallback)) return (Number(fallback) * 1.1).toFixed(2);
  const [, amount, unit] = /^(\d+)([a-z]*)$/.exec(fallback) ?? [];
  return amount && `${Number(amount) + 1}${unit}`;
}

/** Asks the engine for its settings. It gives their defaults, the groups that it has, and other values for all the rest. */
export async function listedSettings(cluster) {
  const engine = engineClient(cluster);
  const index = `listed-${randomUUID()}`;
  await engine.put(`/${index}?wait_for_active_shards=0`);
  const listed = (await engine.get(`/${index}/_settings?include_defaults&flat_settings`))[index];
  await engine.delete(`/${index}`);
  const entries = Object.entries({ ...listed.defaults, ...listed.settings });
  const defaults = Object.fromEntries(entries.map(([key, value]) => [key.replace(/^index\./, ""), value]));

  const keysOf = (group: string) => Object.keys(settingsOf(GROUPS[group]));
  const groups = Object.keys(GROUPS).filter((group) => keysOf(group).every((key) => key in defaults));
  const grouped = groups.flatMap(keysOf);
  const shared = Object.keys(defaults)
    .filter((key) => !grouped.includes(key) && !reasonAgainst(key, cluster.engine))
    .map((key) => [key, VALUES[matching(Object.keys(VALUES), key)] ?? followingFrom(String(defaults[key]))])
    .filter(([, value]) => value !== undefined);
  return { defaults, groups, shared: Object.fromEntries(shared) };
}
