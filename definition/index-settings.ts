import { matchesPattern } from "../engine-sidecar/contract/names.ts";
import { DURABILITY } from "./setting-keys.ts";

export type FlatSettings = Record<string, string | string[]>;

/** Under each of these, the engine refuses changes to an index's settings and aliases. A full disk sets the first. */
export const METADATA_BLOCKS = ["read_only_allow_delete", "read_only", "metadata"].map(
  (block) => `index.blocks.${block}`,
);

/**
 * What becomes of a source's setting.
 * - `Copied`: the target has the same, unless the spec asks for another value.
 * - `Shared`: copied, and it decides what is indexed or found, so several sources must agree on it.
 * - `Overridden`: a step gives the target a value of its own, for a while or for good.
 * - `Private`: it describes one index's history, and only the engine writes it. It is neither sent nor compared.
 * - `Refused`: an index that uses it is not resized. With its default value it is copied.
 */
export type Category = "Copied" | "Shared" | "Overridden" | "Private" | "Refused";

/** Every setting that the tested engines list, without `index.`. The first pattern that matches decides. */
const CATEGORIES: [Category, patterns: string][] = [
  [
    "Private",
    `uuid provided_name creation_date version.* history.uuid resize.* shrink.* verified_* number_of_routing_shards
    routing.allocation.initial_recovery.* routing.allocation.disk.watermark.ignore allocation.existing_shards_allocator
    remote_store.enabled remote_store.*.repository downsample.* rollup.source.* context.* logsdb.add_host_name_field
    logsdb.sort_on_host_name search.throttled frozen shard_limit.group tiering.state`,
  ],
  [
    "Overridden",
    `number_of_shards number_of_replicas auto_expand_replicas hidden blocks.write lifecycle.name
    lifecycle.origination_date lifecycle.parse_origination_date *.index_state_management.policy_id
    routing.allocation.require._id routing.allocation.total_shards_per_node mapping.total_fields.limit
    mapping.nested_fields.limit mapping.nested_objects.limit mapping.field_name_length.limit mapping.depth.limit
    default_pipeline final_pipeline refresh_interval write.wait_for_active_shards gc_deletes translog.durability
    merge.policy.segments_per_tier`,
  ],
  [
    "Refused",
    `blocks.* warm source_only searchable_snapshot.repository ingestion_source.type bulk.adaptive_shard_selection.enabled
    pluggable.dataformat.enabled number_of_virtual_shards`,
  ],
  [
    "Shared",
    `mode routing_path routing_partition_size mapping.coerce mapping.ignore_* mapping.source.mode mapping.synthetic_source*
    mapping.semantic_text.* derived_source.enabled query.default_field query.parse.* query_string.lenient
    search.default_pipeline knn`,
  ],
  [
    "Copied",
    `analysis.* similarity.* sort.* mapping.* mapper.dynamic max_* query.* search.* highlight.* analyze.* aggregation.*
    routing.* allocation.* unassigned.* priority lifecycle.* plugins.* opendistro.* codec codec.* compound_format
    use_compound_file format store.* composite_store.* composite_index* data_path merge.* merge_on_flush.*
    auto_force_merge.* translog.* flush_after_merge check_pending_flush.* periodic_flush_interval soft_deletes.*
    recovery.* replication.type segment_replication.* remote_store.* number_of_search_replicas auto_expand_search_replicas
    indexing.slowlog.* tiered.storage.* requests.cache.* queries.cache.* fielddata.cache warmer.* shard.check_on_startup
    load_fixed_bitset_filters_eagerly force_memory_term_dictionary bloom_filter_for_id_field.* optimize_* fast_refresh
    unreferenced_file_cleanup.* append_only.* context_aware.* derived_source.* ingestion_source.* pluggable.dataformat
    logsdb.* time_series.* failure_store.* xpack.version searchable_snapshot.* knn.*`,
  ],
];

const PATTERNS = CATEGORIES.flatMap(([category, patterns]) =>
  patterns.split(/\s+/).map((pattern) => ({ category, pattern: `index.${pattern}` })),
);

/** A sweep asks about the same few keys for every index, and matching each against all patterns would be most of it. */
const knownCategories = new Map<string, Category | undefined>();
const MOST_KNOWN_KEYS = 10_000;

/** `undefined` for a setting of some plugin or later version. It is copied, if the engine takes it. */
export function categoryOf(key: string): Category | undefined {
  if (!key.startsWith("index.")) return "Private";
  if (!knownCategories.has(key)) {
    if (knownCategories.size >= MOST_KNOWN_KEYS) knownCategories.clear();
    knownCategories.set(key, PATTERNS.find(({ pattern }) => matchesPattern(pattern, key))?.category);
  }
  return knownCategories.get(key);
}

/** What a target starts from: all but the engine's own settings and the blocks. */
export function inheritedSettings(settings: FlatSettings): FlatSettings {
  return Object.fromEntries(
    Object.entries(settings).filter(([key]) => categoryOf(key) !== "Private" && !key.startsWith("index.blocks.")),
  );
}

/** The same without analyzers and similarities, which can be large, and which can't change while an index is open. */
export function changeableSettings(settings: FlatSettings): FlatSettings {
  return Object.fromEntries(
    Object.entries(inheritedSettings(settings)).filter(([key]) => !/^index\.(analysis|similarity)\./.test(key)),
  );
}

type Patch = Record<string, FlatSettings[string] | null>;

/** What turns the settings `before` into those `after`. */
export function changedSettings(before: Patch, after: Patch): Patch {
  const keys = Object.keys({ ...before, ...after }).filter((key) => valueOf(before, key) !== valueOf(after, key));
  return Object.fromEntries(keys.map((key) => [key, after[key] ?? null]));
}

/** The first `Refused` setting that is in use, the blocks aside: those may be lifted, and have a check of their own. */
export function refusedSetting(settings: FlatSettings): string | undefined {
  return Object.keys(settings).find(
    (key) =>
      categoryOf(key) === "Refused" &&
      !key.startsWith("index.blocks.") &&
      !["false", "none", "-1", ""].includes(String(settings[key])),
  );
}

/** An engine writes some defaults out for one index and not for another. */
const DEFAULTS: Partial<FlatSettings> = {
  "index.routing_partition_size": "1",
  "index.replication.type": "DOCUMENT",
  "index.routing.allocation.include._tier_preference": "data_content",
  "index.number_of_search_replicas": "0",
  "index.auto_expand_replicas": "false",
  "index.hidden": "false",
  "index.mode": "standard",
  "index.knn.derived_source.enabled": "false",
};

/** A setting's value as text, in which the default is the same whether or not it is written out. */
export function valueOf(settings: Record<string, FlatSettings[string] | null>, key: string): string | undefined {
  const value = settings[key] ?? DEFAULTS[key] ?? (key.startsWith("index.blocks.") ? "false" : undefined);
  return Array.isArray(value) ? JSON.stringify(value) : value;
}

/** Whether writes are acknowledged before they are on disk. */
export function hasAsyncTranslog(settings: Patch): boolean {
  return valueOf(settings, DURABILITY)?.toLowerCase() === "async";
}
